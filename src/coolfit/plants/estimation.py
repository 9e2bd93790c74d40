"""Fitting one structure to the runs by free-run error, together with each run's unknown start."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares

from coolfit.core.records import Array
from coolfit.plants.frame import Frame
from coolfit.plants.kernels import Machine, free_run
from coolfit.plants.logs import Experiment
from coolfit.plants.structures import Structure

# A run's unknowns, in scaled units: these four, then how far each input lay from its first value.
LEVEL, SLOPE, OFFSET, DRIFT, EARLIER = range(5)
FOLDS, BLOCKS = 3, 12
_START_SPREAD = 2.0


@dataclass(frozen=True)
class Trial:
    """A structure with its parameters. One with `direct` is estimated by that, from a mask of rows."""

    structure: Structure
    parameters: Array
    starts: Array
    direct: Callable[[Array], Array] | None = None
    cost: float = np.inf


def run_output(machine: Machine, frame: Frame, run: Experiment, start: Array) -> Array:
    before = run.before + start[EARLIER:] * [signal.spread for signal in frame.inputs]
    output = free_run(machine, run.inputs, before, start[:OFFSET])
    if start[OFFSET] or start[DRIFT]:
        output += frame.output.spread * (start[OFFSET] + start[DRIFT] * np.linspace(-1, 0, len(output)))
    return output


@dataclass(frozen=True)
class Problem:
    """`unknown` marks the starts to estimate. `whitening` filters the errors of a log taken in closed loop.

    `slowest` is the longest time constant, in samples, that the log can vouch for.
    """

    frame: Frame
    runs: list[Experiment]
    unknown: Array
    lag_bounds: tuple[float, float]
    scatter: float = 0.05
    whitening: Array | None = None
    slowest: float = np.inf

    @property
    def is_step_test(self) -> bool:
        """The inputs move at most twice in each run."""
        moves = [np.flatnonzero(np.diff(run.inputs, axis=0).any(axis=1)) for run in self.runs]
        # Resampling can spread one step over two samples.
        return all(not rows.size or (rows.size <= 4 and np.sum(np.diff(rows) > 1) <= 1) for rows in moves)

    @cached_property
    def measured(self) -> Array:
        return np.concatenate([run.output for run in self.runs])

    @cached_property
    def seen(self) -> Array:
        return np.isfinite(self.measured)

    @cached_property
    def blocks(self) -> Array:
        """The block of each row; -1 for a run's first rows, which fix its start and are never held out."""
        numbers = np.arange(len(self.measured)) * BLOCKS // len(self.measured)
        early = np.concatenate([np.arange(len(run.time)) < min(20, len(run.time) // 10) for run in self.runs])
        return np.where(early | ~self.seen, -1, numbers)

    def freeing(self, *columns: int | slice) -> "Problem":
        unknown = self.unknown.copy()
        for column in columns:
            unknown[:, column] = True
        unknown[-1, OFFSET] = False  # The model's own offset is that of the last run.
        return replace(self, unknown=unknown)

    def trial(
        self, structure: Structure, parameters: Array | list[float], starts: Array | None = None
    ) -> Trial:
        return Trial(
            structure,
            np.array(parameters, dtype=float),
            np.zeros(self.unknown.shape) if starts is None else starts,
        )

    def predict(self, trial: Trial) -> Array:
        machine = trial.structure.machine(trial.parameters, self.frame)
        return np.concatenate(
            [
                run_output(machine, self.frame, run, start)
                for run, start in zip(self.runs, trial.starts, strict=True)
            ]
        )

    def errors(self, trial: Trial) -> Array:
        """Scaled, and zero where nothing was measured."""
        errors = (self.predict(trial) - self.measured) / self.frame.output.spread
        return np.where(self.seen, np.fmax(np.fmin(errors, 1e4), -1e4), 0.0)

    def whitened(self, errors: Array) -> Array:
        return errors if self.whitening is None else np.convolve(errors, self.whitening)[: len(errors)]

    def limits(self, trial: Trial) -> tuple[Array, Array]:
        inputs = len(self.frame.inputs)
        low, high = np.transpose(
            [
                *[self.lag_bounds] * inputs,
                *trial.structure.bounds(inputs),
                *[(-np.inf, np.inf)] * self.unknown.sum(),
            ]
        )
        return low, high

    def prior_weights(self, trial: Trial) -> Array:
        inputs = len(self.frame.inputs)
        return np.asarray(
            self.scatter
            / np.concatenate(
                [
                    np.full(inputs, np.inf),
                    trial.structure.prior_spread(inputs),
                    np.full(self.unknown.sum(), _START_SPREAD),
                ]
            )
        )

    def pack(self, trial: Trial) -> Array:
        return np.concatenate([trial.parameters, trial.starts[self.unknown]])

    def unpack(self, trial: Trial, values: Array) -> Trial:
        starts = np.zeros(self.unknown.shape)
        starts[self.unknown] = values[len(trial.parameters) :]
        return Trial(trial.structure, values[: len(trial.parameters)], starts, trial.direct)

    def fit(self, trial: Trial, rows: Array | None = None, steps: int = 40) -> Trial:
        rows = self.seen if rows is None else rows
        if trial.direct:
            trial = replace(trial, parameters=trial.direct(rows))
        low, high = self.limits(trial)
        weights = self.prior_weights(trial)
        values, free = self.pack(trial), low < high
        free[: len(trial.parameters)] &= trial.direct is None
        if not trial.direct:
            values = values.clip(low, high)
        held = weights > 0

        def residuals(moving: Array) -> Array:
            values[free] = moving
            # The held-out outputs must not reach the fit, even through the whitening filter.
            errors = self.whitened(self.errors(self.unpack(trial, values)) * rows)[rows]
            return np.concatenate([errors, (values * weights)[held]])

        best = values[free]
        if free.any():
            with np.errstate(all="ignore"):
                # Shifted so that the first trust region does not depend on where zero happens to lie.
                origin = best - 1 / np.sqrt(len(best))
                found = least_squares(
                    lambda x: residuals(x + origin),
                    best - origin,
                    bounds=(low[free] - origin, high[free] - origin),
                    max_nfev=steps,
                    ftol=1e-5,
                    xtol=1e-9,
                    gtol=1e-12,
                )
            best = (found.x + origin).clip(low[free], high[free])
        cost = float(np.sqrt(np.sum(residuals(best) ** 2) / rows.sum()))
        return replace(self.unpack(trial, values.copy()), cost=cost)

    def best_of(self, trials: list[Trial]) -> Trial:
        """A short fit from each start, then a full one from the most promising."""
        if len(trials) == 1:
            return self.fit(trials[0])
        return self.fit(min((self.fit(trial, steps=12) for trial in trials), key=lambda trial: trial.cost))

    def held_out(self, trial: Trial) -> Array:
        """The mean squared free-run error of each block, from a fit that saw none of its outputs."""
        squares = np.zeros(len(self.measured))
        for fold in range(FOLDS):
            hidden = (self.blocks >= 0) & (self.blocks % FOLDS == fold)
            squares[hidden] = self.errors(self.fit(trial, self.seen & ~hidden, steps=10))[hidden] ** 2
        scored = self.blocks >= 0
        return np.asarray(np.bincount(self.blocks[scored], squares[scored], BLOCKS) * BLOCKS / scored.sum())
