"""numba's compiler, with a cache on disk that is never stale.

numba checks only the time of a function's own file. But compiled code also holds the constants and
the functions of other files, and the cache's index names classes by their modules, which may since
have moved. So here a cache stands only while the text of its module, and of every module of ours
that this one imports, directly or not, is as it was.
"""

import hashlib
import logging
import re
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

# numba's import dies on a `coverage` older than 7.6.1, as Ubuntu 24.04 has (numba#10239).
_coverage, sys.modules["coverage"] = sys.modules.get("coverage"), None  # type: ignore[assignment]
try:
    import numba
    from llvmlite.binding import add_symbol, parse_bitcode
    from numba.core import event
    from numba.core.runtime._nrt_python import c_helpers
finally:
    del sys.modules["coverage"]
    if _coverage is not None:
        sys.modules["coverage"] = _coverage

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from (rwta_cpg[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
# A division by zero gives what numpy's does, for the caller to find, and multiply-adds are fused.
_ARITHMETIC: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
_SUBJECTS = {
    "neural": "the neurons",
    "robot": "the legs' geometry",
    "estimation": "the state estimator",
    "planning.free": "the free gait",
    "planning.righting": "getting up",
    "planning": "the planner",
    "reflexes": "the reflexes",
    "control": "the control loop",
    "torque": "the torque path",
    "sim": "the simulated servos",
}


def compiled(function: Function, **options: Any) -> Function:
    """As `numba.njit(cache=True, **options)`."""
    try:
        kernel = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # it can write neither beside the source nor in the home folder
        _say_uncached()
        return numba.njit(**options)(function)
    if kernel is not function:  # as it is under NUMBA_DISABLE_JIT
        # numba compares the version before it unpickles anything else of the index.
        index = kernel._cache._cache_file
        index._version = numba.__version__, source_digest(function.__module__)
        index._source_stamp = None
        kernel._cache.load_overload = partial(_load, kernel._cache)
    return kernel


def _load(kept: Any, signature: Any, context: Any) -> Any:
    """As numba's own, less 60 MB that only compiling needs: the compiler, and each kernel's IR."""
    _link_runtime()
    with kept._guard_against_spurious_io_errors():
        if (loaded := kept._load_overload(signature, context)) is not None:
            library = loaded.library
            bitcode, library._shared_module = library._shared_module.as_bitcode(), None
            library._get_module_for_linking = cache(partial(parse_bitcode, bitcode))
        return loaded


@cache
def _link_runtime() -> None:
    for name, address in c_helpers.items():
        add_symbol(name if name.startswith("_") else f"NRT_{name}", address)


def entry(function: Function) -> Function:
    """As `compiled`, with the controller's arithmetic."""
    return compiled(function, **_ARITHMETIC)


def lean(function: Function, **options: Any) -> Function:
    """As `entry`, for one that makes no array, so that numba need count no references to any.

    That holds for all that it calls too, but for what is `allocating`.
    """
    return compiled(function, _nrt=False, **_ARITHMETIC | options)


def inner(function: Function, **options: Any) -> Function:
    """As `entry`, for a function that only compiled code calls. It compiles in half the time."""
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(**_ARITHMETIC | options)(function)


def allocating(function: Function) -> Function:
    """As `inner`, for one that makes arrays for its own use, and returns none."""
    return inner(function, _nrt=True)


def either(function: Function) -> Function:
    """As `inner`, for one that Python calls too, and then runs as it is written."""
    return numba.extending.register_jitable(error_model="numpy", fastmath=False)(function)


def bound(kernel: Callable[..., Any], *tables: Any, then: tuple = ()) -> Callable[..., Any]:
    """`kernel`, compiled now, with these first arguments. The rest must be of the types of `then`.

    Nothing checks that, as numba's check of a call's types takes longer than a small kernel does.
    """
    if isinstance(kernel, numba.core.dispatcher.Dispatcher):
        kernel = kernel.compile(tuple(map(numba.typeof, (*tables, *then))))
    return partial(kernel, *tables)


class _Announcer(event.Listener):
    """Logs each part of the package as it begins to compile. Cached code is not heard of."""

    def __init__(self) -> None:
        self._depth, self._told = 0, set[str]()

    def on_start(self, compiling: Any) -> None:
        self._depth += 1
        module = f"{compiling.data['dispatcher'].py_func.__module__}."
        subjects = (
            text for name, text in _SUBJECTS.items() if module.startswith(f"rwta_cpg.{name}.")
        )
        if self._depth == 1 and (subject := next(subjects, "")) and subject not in self._told:
            why = "" if self._told else " (once; `rwta-cpg compile` does all of it ahead)"
            self._told.add(subject)
            logging.getLogger("rwta_cpg").warning("compiling %s%s", subject, why)

    def on_end(self, compiling: Any) -> None:
        self._depth -= 1


event.register("numba:compile", _Announcer())


def cache_folder() -> Path | None:
    """The one under which compiled code is kept, if any can be written."""
    kernel: Any = compiled(lambda: None)
    return Path(kernel.stats.cache_path).parent if kernel.stats.cache_path else None


@cache
def _say_uncached() -> None:
    print(
        "warning: compiled code cannot be kept, so every start is slow; "
        "set NUMBA_CACHE_DIR to a folder that can be written",
        file=sys.stderr,
    )


@cache
def source_digest(module: str) -> str:
    """Of this module of the package, and of all that it imports from the package."""
    digest, names = hashlib.sha256(), [module]
    for name in names:
        text, imported = _source(name)
        digest.update(text)
        names += [other for other in imported if other not in names]
    return digest.hexdigest()


@cache
def _source(name: str) -> tuple[bytes, list[str]]:
    """Its text, and the names that it imports. A name that is no module has neither."""
    place = _ROOT.joinpath(*name.split("."))
    files = (place.with_suffix(".py"), place / "__init__.py")
    text = next((file.read_bytes() for file in files if file.is_file()), b"")
    imported = []
    for module, listed in _IMPORT.findall(text.decode()):
        imported += [module, *(f"{module}.{one}" for one in re.findall(r"\b[a-z]\w*", listed))]
    return text, imported
