"""How the annealing is compiled: with no lock on the interpreter, in exact arithmetic, and once if it can be kept."""

import zlib
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# The code allocates nothing, so it needs no reference counts, which would take much of its time.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER: list[FunctionType] = []


def _compiled(function: Function, **options: bool) -> Function:
    return cast(Any, numba.njit)(**_OPTIONS, **options)(function)


def inner(function: Function) -> Function:
    """For a function that only compiled code calls."""
    _INNER.append(cast(FunctionType, function))
    return _compiled(function, no_cpython_wrapper=True)


def entry(function: Function) -> Function:
    """For the one that Python calls. Where no folder can be written, it is compiled again in each process.

    Numba sees a change only in this function's own file, so its name on disk also takes a checksum of the others.
    """
    function.__qualname__ += f"_{zlib.crc32(repr([_text(one) for one in _INNER]).encode()):08x}"
    try:
        return _compiled(function, nogil=True, cache=True)
    except RuntimeError:
        return _compiled(function, nogil=True)


def _text(function: FunctionType) -> tuple[object, ...]:
    """Its instructions, and the numbers that they use."""
    code = function.__code__
    named = (function.__globals__.get(name) for name in code.co_names)
    return code.co_code, code.co_names, code.co_consts, [one for one in named if isinstance(one, int | float | tuple)]
