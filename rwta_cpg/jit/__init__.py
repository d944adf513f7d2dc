"""The ways in which a function is compiled.

With `NUMBA_BOUNDSCHECK=1`, every kernel checks its indices, and every bound call its types.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from rwta_cpg.jit.cache import CHECKED, Function, compiled, numba  # the first to import numba
from rwta_cpg.jit.notices import Announcer

# A division by zero gives what numpy's does, for the caller to find, and multiply-adds are fused.
_ARITHMETIC: Any = {"error_model": "numpy", "fastmath": {"contract"}}

numba.core.event.register("numba:compile", Announcer())


def entry(function: Function) -> Function:
    """A kernel that Python calls: as `compiled`, with the controller's arithmetic."""
    return compiled(function, **_ARITHMETIC)


def lean(function: Function, **options: Any) -> Function:
    """As `entry`, for one that makes no array, so that numba need count no references to any.

    That holds for all that it calls too, but for what is `allocating`.
    """
    return compiled(function, _nrt=False, **_ARITHMETIC | options)


def inner(function: Function, **options: Any) -> Function:
    """A function that is compiled into the kernels that call it.

    It stays a plain function too, so Python and the tests run it as it is written.
    """
    return numba.extending.register_jitable(**_ARITHMETIC | options)(function)


def summing(function: Function) -> Function:
    """As `inner`, for one whose sums may be taken in any order, and so in vectors."""
    return inner(function, fastmath={"reassoc", "contract"})


def allocating(function: Function) -> Function:
    """As `inner`, for one that makes arrays for its own use, or returns a view into a record."""
    return inner(function, _nrt=True)


def operator_of(kind: type, operator: Callable[..., Any], method: Callable[..., Any]) -> None:
    """Let compiled code use this method of a named tuple for a binary operator."""

    @numba.extending.overload(operator, jit_options=_ARITHMETIC, strict=False)
    def choose(a: Any, b: Any) -> Any:
        return method if getattr(a, "instance_class", None) is kind else None


def bound(kernel: Callable[..., Any], *tables: Any, then: tuple = ()) -> Callable[..., Any]:
    """`kernel`, compiled now, with these first arguments. The rest must be of the types of `then`.

    That is not usually checked, as numba's check takes longer than a small kernel does.
    """
    if not isinstance(kernel, numba.core.dispatcher.Dispatcher):
        return partial(kernel, *tables)
    types = tuple(map(numba.typeof, (*tables, *then)))
    call = partial(kernel.compile(types), *tables)
    return partial(_checked, kernel, call, types[len(tables) :]) if CHECKED else call


def _checked(kernel: Any, call: Callable[..., Any], types: tuple, *arguments: Any) -> Any:
    for expected, given in zip(types, map(numba.typeof, arguments), strict=True):
        conversion = kernel.typingctx.can_convert(given, expected)
        if conversion is None or conversion > numba.core.typeconv.Conversion.safe:
            raise TypeError(f"{kernel.__name__} was bound for {expected}, but is given {given}")
    return call(*arguments)


def fixed(kernel: Any, *like: Any) -> Callable[..., Any]:
    """`kernel`, compiled for the types of these arguments alone. Others are converted to them."""
    if isinstance(kernel, numba.core.dispatcher.Dispatcher):
        kernel.compile(tuple(map(numba.typeof, like)))
        kernel.disable_compile()
    return kernel
