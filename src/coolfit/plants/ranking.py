"""Scoring a candidate on held-out rows, and choosing the simplest that is as good as the best."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from coolfit.core.parallel import each, generator
from coolfit.core.records import Array
from coolfit.core.signals import independent_count, rms
from coolfit.plants.estimation import EARLIER, Problem, Trial
from coolfit.plants.explanations import EXACT, model_of
from coolfit.plants.options import LINEAR
from coolfit.plants.state_space import Store
from coolfit.plants.structures import Polynomial

FOLDS, BLOCKS = 3, 12
_STUDENT_95 = 2.2
# No family is kept at this many times the best error.
_HOPELESS = 2.5


@dataclass(frozen=True)
class Scored:
    """`blocks` are held-out mean squares. `independent` counts the rows that the errors' memory leaves."""

    trial: Trial
    blocks: Array
    independent: float
    rejected: str | None

    @property
    def error(self) -> float:
        return np.inf if self.rejected else float(np.sqrt(self.blocks.mean()))

    @property
    def size(self) -> float:
        """At equal size a free-run fit goes first, since noise biases a one-step fit."""
        return len(self.trial.parameters) + 0.5 * bool(self.trial.direct)


def _errors_unseen(problem: Problem, trial: Trial, hidden: Array, slopes: Array | None) -> Array:
    """With `slopes` from the fit to all rows, a few steps are enough to rank by."""
    kept = problem.seen & ~hidden
    errors = problem.errors(problem.fit(trial, kept, 30 if slopes is None else 4, slopes))
    return np.asarray(errors - problem.baseline(errors, kept))[hidden]


def held_out(problem: Problem, trial: Trial, slopes: Array | None) -> Array:
    """The mean squared free-run error of each block, from a fit that saw none of its outputs."""
    blocks = np.arange(len(problem.seen)) * BLOCKS // len(problem.seen)
    # A run's first rows fix its start, and are never held out.
    scored = problem.seen & (problem.since_start >= min(20, problem.longest // 10))
    squares = np.zeros(len(blocks))
    for fold in range(FOLDS):
        hidden = scored & (blocks % FOLDS == fold)
        squares[hidden] = _errors_unseen(problem, trial, hidden, slopes) ** 2
    return np.asarray(np.bincount(blocks[scored], squares[scored], BLOCKS) * BLOCKS / scored.sum())


def late_rows(problem: Problem) -> Array:
    """Flags the last third of each run."""
    return np.concatenate([np.arange(len(run.time)) >= 2 * len(run.time) / 3 for run in problem.runs])


def error_ahead(problem: Problem, trial: Trial) -> float:
    """The free-run error on the last third of each run, from a fit to the rest. Zero if that has no moves.

    Between fitted blocks a slow error has no room to grow. Here it has.
    """
    late = late_rows(problem)
    moves = np.vstack([run.inputs - run.before for run in problem.runs])
    hidden = late & problem.seen
    if not hidden.any() or np.any(np.abs(moves[~late]).max(axis=0) < 0.1 * np.abs(moves).max(axis=0)):
        return 0.0
    if any(row >= 2 * len(run.time) / 3 - 10 for run in problem.runs for row in run.resumes):
        return 0.0
    return rms(_errors_unseen(problem, trial, hidden, None))


def flaw_of(problem: Problem, trial: Trial) -> str | None:
    if not np.isfinite(trial.parameters).all():
        return "its fit failed"
    frame = problem.frame
    model = model_of(problem, trial)
    centre = model.linearise()
    if isinstance(trial.structure, Store):
        return None
    if not centre.stable:
        return "unstable"
    if (
        trial.structure.name != "grey_box"
        and centre.time_constants.max(initial=0) > problem.slowest * frame.sample_time
    ):
        return "has a mode slower than the record"
    if not isinstance(trial.structure, Polynomial):
        return None  # The other structures are bounded by construction.
    low, high = np.array([(signal.low, signal.high) for signal in frame.inputs]).T
    levels = np.vstack(
        [low, high, low, low + (high - low) * generator(0).random((12, len(low))).round(1), high]
    )
    output = frame.output.scaled(
        model.simulate(np.repeat(levels, min(centre.memory, 5000), axis=0), model.point())
    )
    if np.abs(output).max() > 200 or not all(model.linearise(level).stable for level in (low, high)):
        return "blows up within its input range"
    return None


def score_fit(problem: Problem, starts: list[Trial], to_beat: float = np.inf) -> Scored:
    """A candidate whose own rows' error is far above `to_beat` has lost, and is spared the held-out fits."""
    trial = problem.best_of(starts)
    if flaw := flaw_of(problem, trial):
        return Scored(trial, np.zeros(BLOCKS), 1, flaw)
    if problem.disturbance is None and trial.cost > _HOPELESS * to_beat + EXACT:
        return Scored(trial, np.zeros(BLOCKS), 1, "fits far worse than another")
    slopes = None if trial.direct else problem.slopes(trial)
    independent = independent_count(problem.errors(trial)[problem.seen])
    return Scored(trial, held_out(problem, trial, slopes), independent, None)


def _within_luck(entry: Scored, best: Scored, tried: int = 1) -> bool:
    """Within 2 %, or by the extended BIC: of many flexible models, one will follow noise by chance.

    For n independent rows, 2 n log(error/best error) <= (extra parameters) log n + 2 log(tried).
    """
    price = max(best.size - entry.size, 1) * np.log(max(entry.independent, 3)) + 2 * np.log(tried)
    allowance = np.clip(price / (2 * entry.independent), 0.02, 0.4 if tried > 1 else 0.1)
    return bool(entry.error <= best.error * np.exp(allowance) + EXACT)


def _within_scatter(entry: Scored, best: Scored) -> bool:
    """Not significantly worse, block by block."""
    doubt = _STUDENT_95 * np.std(entry.blocks - best.blocks, ddof=1) / np.sqrt(BLOCKS)
    # One bad block makes the standard error as large as the loss itself, so twice the error is never as good.
    return bool(entry.error**2 <= best.error**2 + min(doubt, 3 * best.error**2))


def _simplest(entries: Sequence[Scored]) -> Scored:
    best = min(entries, key=lambda entry: entry.error)
    return min(
        (entry for entry in entries if _within_luck(entry, best)), key=lambda entry: (entry.size, entry.error)
    )


def simplest_as_good(board: Sequence[Scored]) -> Scored:
    """Families are kept, from the one that extrapolates best, unless they are clearly beaten.

    Several inputs that heat the same masses share their modes, so then a state space is as plain as lags.
    """
    chosen = _simplest(board)
    has_loads = chosen.trial.starts.shape[1] > EARLIER + 1
    lags = ("fopdt", "sopdt", *["state_space"] * has_loads)
    for family in (("grey_box",), lags, LINEAR, ("radiating",), ("hammerstein", "wiener"), ("lag_chain",)):
        if safer := [entry for entry in board if entry.trial.structure.name in family and not entry.rejected]:
            plain = _simplest(safer)
            if _within_scatter(plain, chosen) or _within_luck(plain, chosen, len(board)):
                return plain
    return chosen


def steadiest(problem: Problem, board: Sequence[Scored]) -> Scored:
    """The simplest as good, unless a structure of another kind holds up far better on later rows."""
    winner = simplest_as_good(board)
    name = winner.trial.structure.name
    reach = 0.7 if name in LINEAR else 2.5
    ranked = sorted(board, key=lambda entry: entry.error, reverse=True)
    others = {entry.trial.structure.name: entry for entry in ranked if entry.error < reach * winner.error}
    others.pop(name, None)
    finalists = [winner, *sorted(others.values(), key=lambda entry: entry.size)[:3]]
    if len(finalists) == 1 or name == "grey_box":
        return winner
    ahead = np.array(each(partial(error_ahead, problem), [entry.trial for entry in finalists]))
    merits = np.maximum(ahead, [entry.error for entry in finalists])
    merits[0] /= 2
    return finalists[int(merits.argmin())] if ahead.all() else winner
