"""Independent work, on local threads or on the Dask cluster that COOLFIT_CLUSTER names."""

import os
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np

from coolfit.core.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

_on_worker: ContextVar[bool] = ContextVar("on_worker", default=False)


def generator(seed: int, *stream: int) -> np.random.Generator:
    """Random numbers that depend on the seed and the piece of work, never on who runs it."""
    return np.random.default_rng([seed, *stream])


def each(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`work` applied to every item, in order."""
    items = list(items)
    # Our matrices are small: BLAS threads only compete with ours, and reorder sums.
    with _blas("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas"):
        address = None if _on_worker.get() else os.environ.get("COOLFIT_CLUSTER")
        if len(items) < 2 or (not address and _thread_count() == 1):
            return [work(item) for item in items]
        if not address:
            # Not joblib's threads, which it polls every 10 ms: a search has dozens of shorter stages.
            with ThreadPoolExecutor(_thread_count()) as threads:
                return list(threads.map(work, items))
        from joblib import Parallel, delayed, parallel_config

        with parallel_config(backend="dask", client=_client(address)):
            return list(
                Parallel(n_jobs=-1, batch_size=1)(delayed(partial(_alone, work, item))() for item in items)
            )


def _thread_count() -> int:
    if not (stated := os.environ.get("COOLFIT_THREADS")):
        return os.cpu_count() or 1
    if not (stated.isdecimal() and int(stated)):
        raise InputError(f"COOLFIT_THREADS is '{stated}'. Give a whole number from 1, or unset it.")
    return int(stated)


def _alone(work: Callable[[Item], Result], item: Item) -> Result:
    token = _on_worker.set(True)
    try:
        return each(work, [item])[0]
    finally:
        _on_worker.reset(token)


@cache
def _blas(_with_scipy: bool) -> Any:
    """Finding the libraries is slow, and SciPy brings one of its own."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@cache
def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("COOLFIT_CLUSTER needs Dask. Install coolfit with its 'cluster' extra.") from None
    try:
        return Client(address, timeout="10s")
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}). Start it, or unset COOLFIT_CLUSTER."
        ) from None
