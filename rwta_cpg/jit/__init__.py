"""The ways in which a function is compiled."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rwta_cpg.jit.cache import Function, compiled, numba  # which must be the first to import numba
from rwta_cpg.jit.notices import Announcer

# A division by zero gives what numpy's does, for the caller to find, and multiply-adds are fused.
_ARITHMETIC: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}

numba.core.event.register("numba:compile", Announcer())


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


def fixed(kernel: Any, *like: Any) -> Callable[..., Any]:
    """`kernel`, compiled for the types of these arguments alone. Others are converted to them."""
    if isinstance(kernel, numba.core.dispatcher.Dispatcher):
        kernel.compile(tuple(map(numba.typeof, like)))
        kernel.disable_compile()
    return kernel
