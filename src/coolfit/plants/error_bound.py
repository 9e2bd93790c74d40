"""How wrong a model may be at each frequency, for all that the log shows."""

import numpy as np

from coolfit.core.records import Array, Interval
from coolfit.core.signals import stretches
from coolfit.plants.estimation import EARLIER
from coolfit.plants.explanations import Explanation

# Past this the log says nothing, and a bound any wider would only forbid all feedback.
KNOWS_NOTHING = 1.0
# A relative error of this size is 30 % in gain, or 17 degrees in phase.
SUPPORTED_ERROR = 0.3


def octave_errors(found: Explanation, in_closed_loop: bool) -> Array:
    """Rows of a frequency in rad/s, and the model's relative error there.

    In each octave the residuals' transform E is regressed on that of the modelled response Y. The error is
    the coefficient, sum(E Y*)/sum(|Y|^2), plus its standard error. Feedback ties Y to E, so in closed loop
    only the standard error counts.
    """
    problem, trial, linear = found.problem, found.trial, found.linear
    size = 4 * problem.longest
    angles = 2 * np.pi * np.fft.rfftfreq(size)[1:]
    response = linear.response(angles / linear.sample_time) / problem.frame.output.spread
    errors = problem.by_run(problem.errors(trial))
    signal, cross, noise = np.zeros(len(angles)), np.zeros(len(angles), complex), np.zeros(len(angles))
    for run, own, start in zip(problem.runs, errors, trial.starts, strict=False):
        rows = np.flatnonzero(np.isfinite(run.output))
        if len(rows) < 2:
            continue
        # Differences, so that the record's ends do not leak into every frequency.
        changes = np.diff(np.interp(np.arange(len(own)), rows, own[rows]), prepend=own[rows[0]])
        changes[: rows[0] + 1] = changes[-1] = 0
        before = run.before[0] + start[EARLIER] * problem.frame.inputs[0].spread
        moves = np.diff(run.inputs[:, 0], prepend=before)
        residual = np.fft.rfft(changes, size)[1:]
        modelled = np.fft.rfft(moves, size)[1:] * response
        signal += np.abs(modelled) ** 2
        cross += residual * modelled.conj()
        noise += np.abs(residual) ** 2 * size / len(own) / len(problem.runs)
    centres = np.geomspace(min(np.pi / problem.longest, 1), np.pi, 28)
    bands = np.abs(np.log2(angles / centres[:, None])) <= 0.5
    energy = bands @ signal + 1e-300
    standard_error = np.sqrt(bands @ noise / bands.sum(axis=1).clip(min=1) / energy)
    misfit = 0 if in_closed_loop else np.abs(bands @ cross) / energy
    relative = np.minimum(np.maximum(misfit, standard_error) + standard_error, KNOWS_NOTHING)
    return np.column_stack([centres / linear.sample_time, relative])


def error_bound(octaves: Array) -> Array:
    """The `octave_errors` that a tuning must allow for. They never fall as frequency rises."""
    frequencies, bound = octaves.T.copy()
    # Below its best octave a PID's integral takes care of the model's error.
    bound[: bound.argmin() + 1] = min(bound.min(), KNOWS_NOTHING / 2)
    return np.column_stack([frequencies, np.maximum.accumulate(bound)])


def from_one_cycle(octaves: Array) -> Array:
    """The `octave_errors` from one whole cycle in the longest run upward.

    They begin at half a cycle. A fit soaks up errors as slow as that, so the residuals understate them.
    """
    frequencies, errors = octaves.T
    slowest = 2 * frequencies[0]
    return np.vstack([[slowest, np.interp(slowest, frequencies, errors)], octaves[frequencies > slowest]])


def supported_band(octaves: Array) -> Interval | None:
    """In rad/s: the unbroken band about the best octave in which the error is under `SUPPORTED_ERROR`."""
    frequencies, errors = from_one_cycle(octaves).T
    bands = [(start, stop) for start, stop in stretches(errors < SUPPORTED_ERROR) if stop - start > 1]
    if not bands:
        return None
    start, stop = min(bands, key=lambda band: errors[slice(*band)].min())
    return float(frequencies[start]), float(frequencies[stop - 1])
