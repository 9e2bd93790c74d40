"""Upsets, such as an opened door: what no input explains and no steady noise would do."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coolfit.core.records import Array, Finding, warning
from coolfit.core.signals import noise_level
from coolfit.core.signals import stretches as stretches_of
from coolfit.plants.estimation import Problem
from coolfit.plants.explanations import Explanation, best_of
from coolfit.plants.options import NONLINEAR
from coolfit.plants.probing import by_free_run

# How far a jolt must stand out from the errors' usual changes, and then from the largest that is left.
_PROMINENT, _SHARPER = 3.5, 2.5
_MOST_UPSETS, _MOST_SHARE = 3, 0.3
_SMALLEST = 0.01  # Of the output's spread.

Stretch = tuple[int, int]


class _Jolt(NamedTuple):
    """The largest change of the errors between neighbouring spans of `width` rows, which meet at `row`."""

    row: int
    width: int
    size: float
    prominence: float

    @property
    def is_ordinary(self) -> bool:
        return self.prominence < _PROMINENT or self.size < _SMALLEST


def _changes(found: Explanation, width: int) -> Array:
    """Between the mean errors before and after each row. Zero unless both spans are mostly measured."""
    problem = found.problem
    sums, counts = (
        np.convolve(values, np.ones(width))[: len(values) + 1]
        for values in (problem.errors(found.trial), problem.seen)
    )
    means = np.where(counts > width / 2, sums / counts.clip(min=1), np.nan)
    changes = np.pad(np.nan_to_num(np.abs(means[width:] - means[:-width])), (1, width))[: len(problem.seen)]
    for first in problem.first_rows:
        changes[max(first - width, 0) : first + width] = 0
    return changes


def _sharpest_jolt(found: Explanation) -> _Jolt:
    jolts = []
    for width in np.unique(np.geomspace(2, max(found.problem.longest / 25, 2), 8).astype(int)):
        changes = _changes(found, width)
        usual = np.quantile(changes[changes > 0], 0.8) if changes.any() else np.inf
        jolts.append(_Jolt(int(changes.argmax()), int(width), changes.max(), changes.max() / usual))
    return max(jolts, key=lambda jolt: jolt.prominence)


def _without_rows(problem: Problem, stretches: list[Stretch]) -> Problem:
    """The rows count through all runs. After each stretch, the state is unknown."""
    runs = []
    for run, first_row in zip(problem.runs, problem.first_rows, strict=True):
        output, resumes = run.output.copy(), []
        for first, stop in sorted(np.subtract(stretches, first_row).tolist()):
            output[max(first, 0) : max(stop, 0)] = np.nan
            resumes += [stop] * (0 < stop < len(output) - 3)
        runs.append(replace(run, output=output, resumes=tuple(resumes)))
    unknown = Problem.of(problem.frame, runs, problem.lag_bounds).unknown
    unknown[: len(runs)] = problem.unknown
    return replace(problem, runs=runs, unknown=unknown, scatter=problem.scatter / 4)


def _cut(found: Explanation, stretches: list[Stretch]) -> Explanation:
    """Refitted without these rows."""
    problem = _without_rows(found.problem, stretches)
    starts = np.pad(found.trial.starts, ((0, len(problem.unknown) - len(problem.runs)), (0, 0)))
    return replace(found, problem=problem, trial=problem.fit(replace(found.trial, starts=starts), steps=25))


def _widened(found: Explanation, others: list[Stretch], jolt: _Jolt) -> tuple[Stretch, Explanation]:
    """A stretch about the jolt, grown at either end for as long as that clearly helps the fit."""
    margin = jolt.width + 1
    stretch = (jolt.row - 2 * margin, jolt.row + 2 * margin)
    best = _cut(found, [*others, stretch])
    for growth in ((-margin, 0), (0, margin)) * 2:
        while stretch[1] - stretch[0] < _MOST_SHARE * len(found.problem.seen) / 2:
            wider = (stretch[0] + growth[0], stretch[1] + growth[1])
            if (tried := _cut(found, [*others, wider])).trial.cost > 0.985 * best.trial.cost:
                break
            stretch, best = wider, tried
    return stretch, best


def _keeps_a_move(calm: Explanation) -> bool:
    """Without another like it, a jolt after a move may be the plant's response, which the model has wrong."""
    problem = calm.problem
    moves = np.concatenate([np.abs(np.diff(run.inputs[:, 0], prepend=run.before[0])) for run in problem.runs])
    reach = int(calm.trial.parameters[0]) + 3
    is_watched = np.convolve(problem.seen, np.ones(reach))[reach - 1 :] > 0.7 * reach
    return bool((moves * is_watched).max() > 0.2 * moves.max())


def _uncut(calm: Explanation, whole: Explanation) -> Explanation:
    """The plant of `calm`, run on through all the rows of `whole`."""
    return replace(whole, trial=replace(calm.trial, starts=calm.trial.starts[: len(whole.trial.starts)]))


def _is_sudden(found: Explanation, calm: Explanation, width: int) -> bool:
    """An upset comes faster than it fades. A cut can also soak up drift, which goes on at the same pace."""
    changes = _changes(_uncut(calm, found), width)
    return bool(changes[~calm.problem.seen].max() > 1.3 * changes[calm.problem.seen].max())


def _sobered(found: Explanation, jolt: _Jolt) -> Explanation:
    """The plant as a fresh search finds it without the rows about the jolt, which may have led it astray."""
    margin = max(3 * jolt.width, found.problem.longest // 40)
    stretch = (jolt.row - margin, jolt.row + 2 * margin)
    return _uncut(by_free_run(_without_rows(found.problem, [stretch]), found.start), found)


def without_upsets(rough: list[Explanation]) -> Explanation | None:
    """The best of the free-run fits `rough` again, if cutting upsets out of it leaves none."""
    jolt = _sharpest_jolt(best_of(rough))
    if jolt.is_ordinary:
        return None
    settled = [found for found in rough if found.start != "free"] or rough
    calm = (_without_upsets(_sobered(found, jolt)) for found in settled)
    return min(filter(None, calm), key=lambda found: found.free_run_error, default=None)


def _without_upsets(found: Explanation) -> Explanation | None:
    """A free-run fit again, without the stretches where its errors change far faster than elsewhere."""
    calm, stretches, jolts = found, list[Stretch](), list[_Jolt]()
    for _ in range(_MOST_UPSETS):
        jolt = _sharpest_jolt(calm)
        if jolt.is_ordinary:
            return None
        stretch, calm = _widened(found, stretches, jolt)
        stretches, jolts = [*stretches, stretch], [*jolts, jolt]
        if calm.problem.seen.sum() < (1 - _MOST_SHARE) * found.problem.seen.sum() or not _keeps_a_move(calm):
            return None
        if all(one.size > _SHARPER * _changes(calm, one.width).max() for one in jolts):
            return calm if _is_sudden(found, calm, jolts[0].width) else None
    return None


def is_real(calm: Explanation, best: Explanation, weighed: Explanation, in_closed_loop: bool) -> bool:
    """Whether `calm`, which leaves rows out, does better than the `best` fit to the whole log.

    In closed loop, free run misleads, and a setpoint's move looks like an upset. So `calm` must leave only
    noise, and the rows left out must surprise the explanation that has a disturbance, `weighed`.
    """
    if in_closed_loop:
        errors = np.where(calm.problem.seen, calm.problem.errors(calm.trial), np.nan)
        surprises = weighed.problem.whitened(weighed.problem.errors(weighed.trial)) ** 2
        left_out = weighed.problem.seen & ~calm.problem.seen
        chance = 1 + 4 / np.sqrt(left_out.sum())
        is_surprised = surprises[left_out].mean() > chance * surprises[calm.problem.seen].mean()
        if (
            np.nanstd(errors) > 1.5 * noise_level(errors)
            or not is_surprised
            or _actuator_leads(calm, left_out)
        ):
            return False
    # A nonlinearity that shows but once is the less likely story.
    share = 0.95 if best.trial.structure.name in NONLINEAR else 0.7
    return calm.free_run_error < share * best.free_run_error


def _actuator_leads(calm: Explanation, left_out: Array) -> bool:
    """A controller jumps when its setpoint does. An upset reaches it smoothly, through the plant."""
    jumps = np.concatenate(
        [np.abs(np.diff(run.inputs[:, 0], 2, prepend=[run.before[0]] * 2)) for run in calm.problem.runs]
    )
    near = np.convolve(left_out, np.ones(2 * int(calm.trial.parameters[0]) + 11), "same") > 0
    return bool(jumps[near].max() > 2 * np.quantile(jumps[~near], 0.99)) if (~near).any() else True


def upset_finding(whole: Problem, calm: Problem) -> Finding:
    spans = [
        "{:.6g} to {:.6g} s".format(*run.time[[first, stop - 1]] - run.time[0])
        for run, kept in zip(whole.runs, calm.runs, strict=True)
        for first, stop in stretches_of(np.isnan(kept.output))
        if np.isfinite(run.output[first:stop]).any()
    ]
    rows = sum(
        run.rows_in(np.isfinite(run.output) & np.isnan(kept.output))
        for run, kept in zip(whole.runs, calm.runs, strict=True)
    )
    message = (
        f"Something that is not logged, such as an opened door, upset the output from {', and '.join(spans)} "
        f"into the run. Those {rows} rows are left out, and the fit "
        "resumes after them."
    )
    return warning("upset", message)
