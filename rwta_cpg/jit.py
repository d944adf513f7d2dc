"""numba's compiler, with a cache on disk that is never stale.

numba checks only the time of a function's own file. But compiled code also holds the constants and
the functions of other files, and the cache's index names classes by their modules, which may since
have moved. So here a cache stands only while the text of its module, and of every module of ours
that this one imports, directly or not, is as it was.
"""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from (rwta_cpg[\w.]*) import (\([^)]*|.*)", re.MULTILINE)


def compiled(function: Function, **options: Any) -> Function:
    """As `numba.njit(cache=True, **options)`."""
    kernel = numba.njit(cache=True, **options)(function)
    if kernel is not function:  # as it is under NUMBA_DISABLE_JIT
        # numba compares the version before it unpickles anything else of the index.
        index = kernel._cache._cache_file
        index._version = numba.__version__, source_digest(function.__module__)
        index._source_stamp = None
    return kernel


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
