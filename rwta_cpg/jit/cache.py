"""numba's compiler, with a cache on disk that is never stale.

numba checks only the time of a function's own file. But compiled code also holds the constants and
the functions of other files, and the cache's index names classes by their modules, which may since
have moved. So here a cache stands only while the text of its module, and of every module of ours
that this one imports, directly or not, is as it was.
"""

import hashlib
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
    from numba.core.runtime._nrt_python import c_helpers
finally:
    del sys.modules["coverage"]
    if _coverage is not None:
        sys.modules["coverage"] = _coverage

Function = TypeVar("Function", bound=Callable[..., Any])

CHECKED = bool(vars(numba.config)["BOUNDSCHECK"])
_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (rwta_cpg[\w.]*) import (\([^)]*|.*)", re.MULTILINE)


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
        index._version = (
            numba.__version__,
            CHECKED,
            source_digest(function.__module__),
        )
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


def cache_folder() -> Path | None:
    """The one under which compiled code is kept, if any can be written."""
    kernel: Any = compiled(lambda: None)
    if not kernel.stats.cache_path:
        return None
    own = Path(kernel.stats.cache_path)  # this file's
    return own.parents[own.name == "__pycache__"]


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
