"""An explanation of a log: a plant, a start and a disturbance, weighed by its likelihood."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coolfit.core.records import Array
from coolfit.core.signals import rms
from coolfit.plants.disturbance import WANDERING, Residuals
from coolfit.plants.estimation import Problem, Trial
from coolfit.plants.filtering import lagged
from coolfit.plants.linear import LinearModel
from coolfit.plants.model import PlantModel
from coolfit.plants.options import Start

# The log rules out an explanation whose BIC is this far above the best: Kass and Raftery's "very strong".
RULED_OUT = 10.0
# The wrong sign is the worst mistake, so it takes twice the evidence to rule a sign out.
SIGN_RULED_OUT = 2 * RULED_OUT
# Errors this small against the output's spread are rounding, and no reason to prefer a model.
EXACT = 1e-4
CHI_SQUARED_95 = 3.84
# As a share of the output's spread, by the end of the record.
_LIKELY_DRIFT = 0.5
START_WORDS = {
    "rest": "from rest",
    "off": "from rest with the actuator off",
    "free": "from an unsettled start",
}


@dataclass(frozen=True)
class Explanation:
    """`problem` holds the start and the disturbance. `remark` says what it was pushed toward, if anything."""

    problem: Problem
    trial: Trial
    start: Start
    remark: str = ""

    @property
    def deviance(self) -> float:
        return float(self.problem.seen.sum() * np.log(self.trial.cost**2 + (EXACT / 10) ** 2))

    @property
    def size(self) -> int:
        drifts = self.problem.drifts
        return len(self.problem.pack(self.trial)) + (0 if drifts is None else drifts.shape[1])

    @cached_property
    def score(self) -> float:
        """Schwarz's BIC, n log(mean squared whitened error) + size log n for n rows.

        Coincidences have a price too. Some long dead time will line a move up with any bump. And if the
        output first moves just after a step, it would be odd for that to be the late effect of switching on.
        """
        lag, run = self.trial.parameters[0], self.problem.runs[0]
        score = self.deviance + self.size * np.log(self.problem.seen.sum()) + 2 * np.log1p(lag / 10)
        if self.start == "off":
            first_move = int(np.argmax(run.inputs[:, 0] != run.inputs[0, 0]))
            is_step = np.count_nonzero(np.diff(run.inputs[: 2 * first_move, 0])) == 1
            if is_step and 5 < first_move < 1.5 * lag and run.inputs[first_move, 0]:
                score += 3 * RULED_OUT
        # Heat seldom overshoots slowly, but a drift makes it look so.
        if self.slowest > self.problem.longest / 10 and self.linear.overshoots:
            score += RULED_OUT
        # Nor does a plant run away just as its disturbance runs the other way.
        if self.slowest > self.problem.longest and self.free_run_error > self.problem.frame.output.spread:
            score += RULED_OUT / 2
        return float(score)

    @cached_property
    def free_run_error(self) -> float:
        """In the output's unit, about its offset and drifts."""
        problem, errors = self.problem, self.problem.errors(self.trial)
        return (
            rms((errors - problem.baseline(errors, problem.seen))[problem.seen]) * problem.frame.output.spread
        )

    @property
    def account(self) -> str:
        form = self.trial.structure
        remark = self.remark or ", with a smooth drift" * (self.problem.drifts is not None)
        return f"{form.name} ({form.detail}) {START_WORDS[self.start]}{remark}"

    @cached_property
    def model(self) -> PlantModel:
        return model_of(self.problem, self.trial)

    @cached_property
    def linear(self) -> LinearModel:
        return self.model.linearise()

    @property
    def direction(self) -> int:
        return self.linear.direction

    @cached_property
    def slowest(self) -> float:
        """The actuator's longest time constant, in samples."""
        return float(self.linear.time_constants.max(initial=0) / self.problem.frame.sample_time)

    @cached_property
    def slopes(self) -> Array:
        return self.problem.slopes(self.trial)

    def residuals(self) -> Residuals:
        problem, trial = self.problem, self.trial
        prior = np.hypot(problem.prior_weights(trial), trial.cost / problem.vague_spreads(trial))
        moving = np.asarray(self.slopes.any(axis=0))
        moving[: len(trial.parameters)] &= trial.direct is None
        drifts = np.empty((len(problem.seen), 0)) if problem.drifts is None else problem.drifts
        columns = np.ascontiguousarray(
            np.hstack([self.slopes[:, moving], drifts, problem.errors(trial)[:, None]])
        )
        prior = np.append(prior[moving], [trial.cost] * drifts.shape[1])
        return Residuals(columns, prior, problem.seen, problem.since_start == 0)

    def under(self, disturbance: Array) -> "Explanation":
        problem = replace(self.problem, disturbance=disturbance)
        scatter = np.sqrt(np.sum(problem.whitened(problem.errors(self.trial)) ** 2) / problem.seen.sum())
        problem = replace(problem, scatter=float(scatter) + 1e-12)
        return replace(self, problem=problem, trial=problem.fit(self.trial, steps=25))


def model_of(problem: Problem, trial: Trial) -> PlantModel:
    return PlantModel(
        frame=problem.frame,
        structure=trial.structure,
        parameters=trial.parameters,
        covariance=np.zeros((len(trial.parameters),) * 2),
    )


def weighed(problem: Problem, trials: list[Trial], start: Start, rounds: int = 3) -> Explanation:
    """The plant and the disturbance, fitted in turn from `problem`'s disturbance."""
    found = Explanation(problem, problem.best_of(trials), start)
    for turn in range(rounds):
        assert found.problem.disturbance is not None
        strides = (0.8, 0.25) if turn else (2.0, 0.6)
        last, found = found, found.under(found.residuals().likeliest(found.problem.disturbance, strides))
        if abs(last.deviance - found.deviance) < 3:
            break
    return found


def best_of(explanations: Iterable[Explanation]) -> Explanation:
    return min(explanations, key=lambda explanation: explanation.score)


def with_smooth_drift(found: Explanation, degree: int = 2) -> Problem:
    """A swing of the room reaches the sensor through the plant's slow lag, and can pass for part of it."""
    problem = found.problem
    pole = np.exp(-1 / np.clip(found.slowest, 0.5, problem.longest))
    share = np.arange(problem.longest) / problem.longest
    swings = np.column_stack([lagged(share**power, pole) for power in range(1, degree + 1)])
    return replace(problem, drifts=(_LIKELY_DRIFT * swings / swings[-1])[problem.since_start])


def with_gain_times(factor: float, found: Explanation) -> Explanation:
    """Refitted with this much more steady gain, for a plant of one or two lags."""
    index, parameters = len(found.problem.frame.inputs), found.trial.parameters.copy()
    poles = getattr(found.trial.structure, "poles", 1)
    # The slow lag changes with the gain, which keeps the first slope that the log shows best.
    parameters[index] *= factor
    parameters[index + 1 : index + 1 + poles] += np.log(factor) / poles
    problem = replace(found.problem, pinned=(index, parameters[index]))
    return weighed(problem, [replace(found.trial, parameters=parameters)], found.start, rounds=2)


def under_own_disturbance(problem: Problem, errors: Array) -> Problem:
    columns = np.column_stack([np.ones(len(errors)), errors])
    residuals = Residuals(columns, np.zeros(1), problem.seen, problem.since_start == 0)
    problem = replace(problem, disturbance=residuals.likeliest(WANDERING, (2.0, 0.7)))
    level, white = problem.whitened(columns).T
    left = white - level * (level @ white) / (level @ level)
    return replace(problem, scatter=float(np.sqrt(left @ left / problem.seen.sum())) + 1e-9)


def weighed_afresh(found: Explanation, rounds: int = 3) -> Explanation:
    """From a disturbance that is fitted to its own errors."""
    problem = under_own_disturbance(found.problem, found.problem.errors(found.trial))
    return weighed(problem, [found.trial], found.start, rounds)


def distinct(explanations: list[Explanation]) -> list[Explanation]:
    """The best of each structure, start and sign."""
    ranked = sorted(explanations, key=lambda found: found.score, reverse=True)
    return list({(found.account, found.direction): found for found in ranked}.values())
