"""Independent work, on local threads or a Dask cluster, with the same results either way."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np

from coolfit.core.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

_backend: ContextVar[str] = ContextVar("backend", default="threading")


def generator(seed: int, *stream: int) -> np.random.Generator:
    """Random numbers that depend on the seed and the piece of work, never on who runs it."""
    return np.random.default_rng([seed, *stream])


def each(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`work` applied to every item, in order."""
    items = list(items)
    # Our matrices are small: BLAS threads only compete with ours, and reorder sums.
    with _blas("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas"):
        if len(items) < 2:
            return [work(item) for item in items]
        from joblib import Parallel, delayed

        task = partial(_alone, work) if _backend.get() == "dask" else work
        return list(Parallel(n_jobs=-1, backend=_backend.get())(delayed(task)(item) for item in items))


def _alone(work: Callable[[Item], Result], item: Item) -> Result:
    return each(work, [item])[0]


@cache
def _blas(_with_scipy: bool) -> Any:
    """Finding the libraries is slow, and SciPy brings one of its own."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def cluster(address: str | None) -> Iterator[None]:
    """Send the work inside to the Dask scheduler at `address`; with None, keep it local."""
    if not address:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a cluster needs Dask. Install coolfit with its 'cluster' extra.") from None
    try:
        client = Client(address, timeout="10s")
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error}). Start it, or unset it.") from None
    token = _backend.set("dask")
    try:
        yield
    finally:
        _backend.reset(token)
        client.close()
