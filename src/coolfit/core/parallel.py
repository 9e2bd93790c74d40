"""Independent work, on local threads or a Dask cluster, with the same results either way."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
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
    from joblib import Parallel, delayed

    with _one_blas_thread():
        return list(Parallel(n_jobs=-1, backend=_backend.get())(delayed(work)(item) for item in items))


def _one_blas_thread() -> Any:
    # Our matrices are small: BLAS threads only compete with ours, and reorder sums.
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1, user_api="blas")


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
