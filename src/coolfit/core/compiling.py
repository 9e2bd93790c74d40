"""The one way in which Numba compiles our kernels: cached on disk, and free to run on threads."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """For code that allocates nothing: counting array references would cost more than the arithmetic."""
    return cast(
        Function, njit(cache=True, nogil=True, error_model="numpy", forceinline=True, _nrt=False)(function)
    )
