"""Single readings that are far from their neighbours, and that no input accounts for."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from coolfit.core.errors import counted, listed
from coolfit.core.records import Array, Finding, warning
from coolfit.core.signals import noise_level
from coolfit.plants.explanations import Explanation
from coolfit.plants.logs import Experiment

_NEIGHBOURS = 7


def _from_running_median(values: Array) -> tuple[Array, Array]:
    """How far each value is from its neighbours' median, and how far they are from it."""
    windows = sliding_window_view(np.pad(values, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    medians = np.median(windows, axis=1)
    return np.abs(values - medians), np.median(np.abs(windows - medians[:, None]), axis=1)


def _standing_out(values: Array, deviations: float) -> Array:
    """Hampel's filter, with a floor for noise, in the values' unit. Over a window about each value x it flags

    |x - median| > floor + deviations median(|window - median|)
    """
    seen, flags = np.isfinite(values), np.zeros(len(values), bool)
    if seen.sum() > 2 * _NEIGHBOURS:
        distance, usual = _from_running_median(values[seen])
        floor = 8 * noise_level(values) + 0.01 * np.ptp(np.quantile(values[seen], [0.05, 0.95]))
        flags[seen] = distance > floor + deviations * usual
    return flags


def wild_readings(found: Explanation) -> list[Array]:
    """For each run, the readings that stand out from their neighbours, and that no input accounts for."""
    problem = found.problem
    errors = problem.by_run(np.where(problem.seen, problem.errors(found.trial), np.nan))
    return [
        _standing_out(run.output, 2) & _standing_out(own, 5)
        for run, own in zip(problem.runs, errors, strict=True)
    ]


def without_readings(runs: list[Experiment], wild: list[Array]) -> tuple[list[Experiment], Finding]:
    times = [
        f"{time:.6g}" for run, rows in zip(runs, wild, strict=True) for time in run.time[rows] - run.time[0]
    ]
    count = sum(run.rows_in(flags) for run, flags in zip(runs, wild, strict=True))
    readings = counted(len(times), "reading")
    if count > len(times):
        readings += f", averaged from {count} rows,"
    message = (
        f"{readings} far from those around, at {listed(times, 8)} s into the run, "
        "left out of the fit. Check the sensor and its wiring."
    )
    kept = [
        replace(run, output=np.where(rows, np.nan, run.output)) for run, rows in zip(runs, wild, strict=True)
    ]
    return kept, warning("wild_readings", message)
