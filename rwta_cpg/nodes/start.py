"""Each node's entry point, by its name: it loads the node, or says in a line what is missing."""

import gc
import importlib
import signal
import sys
from collections.abc import Callable
from functools import partial

from rwta_cpg.errors import missing_module


def start(name: str) -> None:
    gc.disable()  # until its modules have loaded, which they do sooner so
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # so that Ctrl-C meanwhile leaves no traceback
    try:
        module = importlib.import_module(f"rwta_cpg.nodes.{name}")
        gc.freeze()
        gc.enable()
        module.main()
    except ModuleNotFoundError as error:
        print(f"error: {missing_module(error)}", file=sys.stderr)
        sys.exit(2)


def __getattr__(name: str) -> Callable[[], None]:
    if name.startswith("_"):
        raise AttributeError(name)
    return partial(start, name)
