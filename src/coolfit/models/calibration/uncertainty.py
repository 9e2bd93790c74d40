"""95 % intervals of calibrated parameters, and which of them the data cannot fix."""

from functools import partial
from typing import NamedTuple

import numpy as np

from coolfit.core.parallel import each
from coolfit.core.records import Array
from coolfit.core.scaling import whitening
from coolfit.core.signals import autoregression
from coolfit.fitting.directions import directions_at
from coolfit.fitting.least_squares import moved
from coolfit.fitting.profiles import Reach, SumOfSquares, profile
from coolfit.models.calibration.drift import drift_in
from coolfit.models.calibration.holding_out import Folds, HeldOut
from coolfit.models.calibration.problem import OverBudgetError, Problem
from coolfit.models.calibration.search import refine, scale_like

# Slopes by differences are good to about this, so a smaller singular value is zero.
_DEPENDENT = 1e-6
_FEWEST_FOR_MEMORY, _FEWEST_FOR_JACKKNIFE = 30, 4
# From one residual to the next: the correlation that is warned of, and that which marks a misfit.
_COLOURED, _MISFIT = 0.5, 0.9
# An interval wider than this share of its value may be lopsided.
_PROFILED_FROM = 0.1
# The rows that all profiles together may solve, which takes some seconds. A run's set-up counts as rows too.
_PROFILED_ROWS = {"equations": 1_500_000, "device": 3000}
_SET_UP_ROWS = {"equations": 500, "device": 0}
_FEWEST_RUNS_A_PARAMETER = 30


class Spread(NamedTuple):
    """For each value of a point. `unseen` ones trade against others, or change nothing.

    `rise` is the growth of the sum of squares at an interval's end, and `along` moves all values there.
    """

    half_widths: Array
    unseen: Array
    rise: Array
    along: Array
    correlation: float
    has_drift: bool
    method: str


def _in_rows(problem: Problem, values: Array) -> Array:
    """Residuals, or their slopes, in the shape of the measurements. Unused cells are zero."""
    shaped = np.zeros((*problem.used.shape, *values.shape[1:]))
    shaped[problem.used] = values
    return shaped


def _independent_parts(residuals: Array, slopes: Array, used: Array) -> tuple[Array, Array]:
    """Outputs may err together. Their principal components do not, if all are measured in the same rows."""
    if (used != used[:, :1]).any():
        return residuals, slopes
    _, axes = np.linalg.eigh(residuals.T @ residuals)
    return residuals @ axes, np.einsum("ijp,jk->ikp", slopes, axes)


class _Scatter(NamedTuple):
    """Each of `scores` is Q' S Q, for orthonormal slopes Q and one view of the residuals' covariance S."""

    scores: list[Array]
    method: str
    has_drift: bool = False


def _in_a_log(problem: Problem, residuals: Array, slopes: Array) -> _Scatter:
    """S is that of an autoregression fitted to each output's residuals, or of white noise on a slow drift."""
    from scipy.signal import lfilter

    count, size = slopes.shape
    errors, shaped = _independent_parts(_in_rows(problem, residuals), _in_rows(problem, slopes), problem.used)
    quick, slow, has_drift = np.zeros((size, size)), np.zeros((size, size)), False
    for part, used in enumerate(problem.used.T):
        series, columns = errors[used, part], shaped[used, part]
        whitener, variance = autoregression(series)
        coloured = lfilter([1.0], whitener, np.pad(columns, ((0, used.sum()), (0, 0))), axis=0)
        own = variance * coloured.T @ coloured * count / (count - size)
        is_noise = series @ series > (100 * problem.rounding) ** 2
        drift = drift_in(series, columns, problem.rows.run_of_row[used]) if is_noise else None
        quick += own
        slow += own if drift is None else drift.scores + variance * columns.T @ columns
        has_drift |= bool(drift and drift.is_clear)
    return _Scatter([quick, slow], "allow for residuals that follow each other", has_drift)


def _scatter(problem: Problem, residuals: Array, slopes: Array) -> _Scatter:
    """Among points, S is one variance, or each point's own squared residual, inflated for leverage (HC3)."""
    count, size = slopes.shape
    even = np.eye(size) * (residuals @ residuals) / (count - size)
    if not problem.rows.is_log:
        leverage = np.minimum((slopes**2).sum(axis=1), 0.99)
        scores = _in_rows(problem, slopes * (residuals / (1 - leverage))[:, None]).sum(axis=1)
        return _Scatter([even, scores.T @ scores], "take the wider of an even scatter and each point's own")
    if count < _FEWEST_FOR_MEMORY or not size:
        return _Scatter([even], "take the scatter as even")
    return _in_a_log(problem, residuals, slopes)


def _neighbour_correlation(problem: Problem, residuals: Array) -> float:
    """The highest among the outputs, between one residual of a log and the next."""
    if not problem.rows.is_log or residuals @ residuals <= (100 * problem.rounding) ** 2:
        return 0.0
    shaped = _in_rows(problem, residuals)
    series = [shaped[used, output] for output, used in enumerate(problem.used.T)]
    return max(float(each[1:] @ each[:-1] / (each @ each or 1)) for each in series)


def spread_of(problem: Problem, point: Array, folds: Folds, held_out: HeldOut | None) -> Spread:
    """The sandwich (J'J)^-1 J'SJ (J'J)^-1, or where errors are shared and it is wider, the jackknife:

    variance = (G - 1)/G sum_g (p_g - mean p)^2,   for G folds
    """
    from scipy.special import stdtrit

    free = np.ones(len(point), bool)
    jacobian, residuals = problem.slopes(point, free, is_central=True), problem.residuals(point)
    directions = directions_at(jacobian, jacobian, free, _DEPENDENT)
    size = directions.seen.shape[1]
    whiten = directions.seen @ whitening(jacobian @ directions.seen) if size else directions.seen
    scores, method, has_drift = _scatter(problem, residuals, jacobian @ whiten)
    floor = np.eye(size) * problem.rounding**2 / len(residuals)
    covariances, shape = [whiten @ (each + floor) @ whiten.T for each in scores], whiten @ whiten.T
    variances = np.max([np.diag(each) for each in covariances], axis=0)
    half_widths = stdtrit(len(residuals) - size, 0.975) * np.sqrt(variances.clip(0))
    per_value = np.where(np.diag(shape) > 0, np.diag(shape), 1)
    rise, along = half_widths**2 / per_value, shape * (half_widths / per_value)[:, None]
    correlation = _neighbour_correlation(problem, residuals)
    count = 0 if held_out is None else len(held_out.points)
    share_errors = correlation > _MISFIT or (
        folds.are_groups and (correlation > _COLOURED or not problem.rows.is_log)
    )
    if held_out and count >= _FEWEST_FOR_JACKKNIFE and share_errors:
        half_widths = np.maximum(
            half_widths, stdtrit(count - 1, 0.975) * np.sqrt((count - 1) * held_out.points.var(axis=0))
        )
        method += ", and cover the spread of the held-out refits"
    return Spread(half_widths, directions.undetermined, rise, along, correlation, has_drift, method)


def is_coloured(spread: Spread) -> bool:
    return spread.correlation > _COLOURED


def _reach(
    problem: Problem, point: Array, logged: Array, spread: Spread, runs: int, index: int
) -> Reach | None:
    problem = problem.rationed(runs)

    def refit(start: Array, free: Array) -> Array:
        start = start.clip(*problem.bounds.T)
        return refine(problem, start, logged, free) if free.any() else start

    squares = SumOfSquares(problem.cost, refit, problem.bounds)
    guesses = point + np.outer([-1, 1], spread.along[index])
    try:
        return profile(squares, point, np.ones(len(point), bool), index, spread.rise[index], guesses)
    except OverBudgetError:
        return None


def _rough_reach(problem: Problem, point: Array, logged: Array, spread: Spread, index: int) -> Reach | None:
    """Without a profile: whether the value could as well be next to zero, or a thousand times as large."""
    least, rise = problem.cost(point), spread.rise[index]
    value, half, others = abs(point[index]), abs(spread.along[index, index]), np.arange(len(point)) != index

    def fits_at(factor: float) -> bool:
        trial = moved(point, np.array(index), factor * point[index]).clip(*problem.bounds.T)
        if others.any() and problem.cost(trial) < least + 1000 * rise:
            trial = refine(problem, trial, logged, others)
        return bool(problem.cost(trial) <= least + rise and abs(trial[index] - point[index]) > half)

    may_vanish, may_grow = fits_at(1e-3), fits_at(1e3)
    if not (may_vanish or may_grow):
        return None
    inward, outward = max(value * may_vanish, half), np.inf if may_grow else half
    return Reach(inward, outward) if point[index] > 0 else Reach(outward, inward)


def reaches(problem: Problem, point: Array, logged: Array, spread: Spread) -> dict[int, Reach]:
    """For each parameter with a wide interval, how far the sum of squares itself lets it go."""
    with np.errstate(all="ignore"):
        widths = np.abs(np.diag(spread.along) / point)
    wide = np.flatnonzero(scale_like(problem) & ~spread.unseen & (widths > _PROFILED_FROM) & (widths < 3))
    kind = "equations" if problem.equations.definition.equations else "device"
    runs = _PROFILED_ROWS[kind] // (problem.rows.count + _SET_UP_ROWS[kind]) // max(len(wide), 1)
    found: list[Reach | None] = [None] * len(wide)
    if runs >= _FEWEST_RUNS_A_PARAMETER * len(problem.fitted):
        found = each(partial(_reach, problem, point, logged, spread, runs), wide.tolist())
    found = [
        reach or _rough_reach(problem, point, logged, spread, index)
        for index, reach in zip(wide, found, strict=True)
    ]
    return {int(index): reach for index, reach in zip(wide, found, strict=True) if reach}
