"""The same numbers on one thread, on several, and on a loopback Dask cluster. The data is simulated."""

import time
from threading import get_ident

import numpy as np
import pytest
from distributed import LocalCluster
from support import first_order

import coolfit
from coolfit.core import parallel


def results():
    random = np.random.default_rng(0)
    x = random.uniform(1, 9, 40)
    u = np.repeat(random.uniform(-1, 1, 10), 30)
    fit = coolfit.fit({"x": x, "y": x**0.7 * random.lognormal(0, 0.05, 40)}, response="y", factors=["x"])
    model = coolfit.identify(
        {"u": u, "y": first_order(2, 8, 2).simulate(u) + random.normal(0, 0.02, 300)},
        inputs=["u"],
        output="y",
        structures=["fopdt", "sopdt", "fir"],
    )
    return [
        result.model_dump_json()
        for result in (fit, model, coolfit.verify(coolfit.tune(model), model, draws=120))
    ]


def test_a_cluster_gives_the_local_results_and_survives_a_lost_worker(monkeypatch):
    monkeypatch.setenv("COOLFIT_THREADS", "1")
    local = results()
    monkeypatch.setenv("COOLFIT_THREADS", "3")
    assert results() == local
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
    ) as cluster:
        monkeypatch.setenv("COOLFIT_CLUSTER", cluster.scheduler_address)
        assert results() == local
        workers = list(cluster.workers.values())
        assert sum(worker.state.executed_count for worker in workers) > 20

        def slow_square(number):
            from distributed import get_worker

            if number == 3 and (worker := get_worker()).name not in lost.get():
                lost.set([0, 1])
                worker.loop.add_callback(worker.close, executor_wait=False)
            time.sleep(0.1)
            return number**2

        from distributed import Variable

        lost = Variable("lost", parallel._client(cluster.scheduler_address))
        lost.set([])
        assert parallel.each(slow_square, range(12)) == [number**2 for number in range(12)]
        assert len(cluster.scheduler.workers) == 1
        assert results() == local
        parallel._client(cluster.scheduler_address).close()


@pytest.mark.parametrize("count", ["0", "-1", "two"])
def test_a_count_of_threads_that_is_none_is_refused(monkeypatch, count):
    monkeypatch.setenv("COOLFIT_THREADS", count)
    with pytest.raises(coolfit.InputError, match=f"COOLFIT_THREADS is '{count}'"):
        parallel.each(abs, [1, 2])


@pytest.mark.parametrize(("count", "is_own_thread"), [("1", True), ("2", False)])
def test_one_thread_is_the_callers_own(monkeypatch, count, is_own_thread):
    monkeypatch.setenv("COOLFIT_THREADS", count)
    assert parallel.each(lambda _: get_ident(), [0, 1]).count(get_ident()) == 2 * is_own_thread


@pytest.mark.parametrize("count", ["1", "2"])
def test_an_error_in_the_work_reaches_the_caller(monkeypatch, count):
    monkeypatch.setenv("COOLFIT_THREADS", count)
    with pytest.raises(ZeroDivisionError):
        parallel.each(lambda number: 1 / number, [1, 0, 2])
