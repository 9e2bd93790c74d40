"""How far to trust an identified model: its covariance, intervals and residual tests."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.signal import lfilter
from scipy.special import chdtrc, stdtrit

from coolfit.core.parallel import generator
from coolfit.core.records import Array
from coolfit.core.signals import NORMAL_95, autoregression, covariances, independent_count
from coolfit.plants.estimation import Problem, Trial
from coolfit.plants.model import Dynamics, PlantModel, Ranged
from coolfit.plants.structures import ImpulseResponse

_VAGUE = 30.0


def _jacobian(function: Callable[[Array], Array], values: Array, high: Array) -> Array:
    base = function(values)
    steps = np.where(values + 1e-6 > high, -1e-6, 1e-6)
    return np.column_stack([(function(values + change) - base) / change.sum() for change in np.diag(steps)])


def covariance(problem: Problem, trial: Trial) -> Array:
    """Of the parameters and starts, as a sandwich around an autoregressive model of the errors.

    It is widened so that 1.96 deviations are Student's 95 % for the errors' independent rows.
    """
    values = problem.pack(trial)
    low, high = problem.limits(trial)
    errors = problem.whitened(problem.errors(trial))
    slopes = _jacobian(lambda x: problem.whitened(problem.errors(problem.unpack(trial, x))), values, high) * (
        low < high
    )
    if trial.direct:
        slopes[:, : len(problem.frame.inputs)] = 0
    prior = problem.prior_weights(trial) ** 2 + (errors.var() + 1e-18) / _VAGUE**2
    # How far each row's error, and then each prior's, moves the estimate. The normal equations would square
    # the condition number, and the rounding of a high-order model would then swamp its gain.
    influence = np.linalg.pinv(np.vstack([slopes, np.diag(np.sqrt(prior))])).T * slopes.any(axis=0)
    of_rows, of_priors = np.split(influence, [len(slopes)])
    whitening, variance = autoregression(errors[problem.seen])
    coloured = lfilter([1], whitening, of_rows[::-1], axis=0)
    independent = independent_count(errors[problem.seen])
    freedom = max(independent - min(len(values), 6), 4)
    widening = (stdtrit(freedom, 0.975) / NORMAL_95) ** 2 * max(independent / freedom, 1)
    return np.asarray(widening * (variance * coloured.T @ coloured + errors.var() * of_priors.T @ of_priors))


def for_draws(problem: Problem, trial: Trial, full: Array) -> Array:
    """The parameters' covariance, cut back where a straight step leaves the valley of good fits."""
    values = problem.pack(trial)
    low, high = problem.limits(trial)
    base = problem.errors(trial)
    variances, directions = np.linalg.eigh(full)
    deviations = np.sqrt(variances.clip(min=0))
    normals = generator(0, 9).normal(size=(len(values), 12))

    def moved(axes: Array) -> float:
        return float(
            np.mean(
                [
                    np.linalg.norm(
                        problem.errors(problem.unpack(trial, (values + step).clip(low, high))) - base
                    )
                    for step in (axes @ normals).T
                ]
            )
        )

    axes = directions * deviations
    expected = moved(axes * 1e-3) * 1e3
    for cap in deviations.max() * 0.6 ** np.arange(30):
        axes = directions * deviations.clip(max=cap)
        if moved(axes) <= 1.5 * expected + 1e-6:
            break
    return np.asarray(axes @ axes.T)[: len(trial.parameters), : len(trial.parameters)]


def _figures(model: PlantModel, index: int, poles: int, parameters: Array) -> Array:
    """Gain, lag and log time constants. An impulse response has no poles, and gives its mean age."""
    frame = model.frame
    lags = len(frame.inputs)
    # Unclipped, so that a parameter at its bound keeps its slope. Lags change neither gain nor poles.
    moved = model.model_copy(update={"parameters": np.append(model.parameters[:lags], parameters[lags:])})
    if isinstance(model.structure, ImpulseResponse):
        taps = moved.machine.table[index]
        gain = taps.sum() * frame.output.spread / frame.inputs[index].spread
        times = [max(np.arange(len(taps)) @ taps / (taps.sum() or 1) + 0.5, 0.1) * frame.sample_time]
    else:
        linear = moved.linearise(None, frame.inputs[index].name)
        gain = linear.gain
        times = [*linear.time_constants, *[frame.sample_time / 7] * 2][:poles]
    return np.array([gain, parameters[index], *np.log(times)])


def _deviations(figures: Callable[[Array], Array], values: Array, spread: Array) -> Array:
    """The delta method along the covariance's own axes.

    The figures are themselves differences. A fixed small step would magnify their rounding, and parameters
    whose effects cancel would then widen the interval.
    """
    variances, axes = np.linalg.eigh(spread)
    total = np.zeros_like(figures(values))
    for deviation, axis in zip(np.sqrt(variances.clip(min=0)), axes.T, strict=True):
        if step := min(0.05 * deviation, 0.01):
            slope = (figures(values + step * axis) - figures(values - step * axis)) / (2 * step)
            total += (slope * deviation) ** 2
    return np.sqrt(total)


def dynamics(model: PlantModel, full: Array) -> dict[str, Dynamics]:
    size = len(model.parameters)
    step = model.frame.sample_time
    found = {}
    for i, signal in enumerate(model.frame.inputs):
        figures = partial(_figures, model, i, min(len(model.linearise(None, signal.name).time_constants), 2))
        centre = figures(model.parameters)
        widths = NORMAL_95 * _deviations(figures, model.parameters, full[:size, :size])
        widths[1] = widths[1] or 0.5
        gain, lag, *times = np.column_stack([centre, centre - widths, centre + widths])
        found[signal.name] = Dynamics(
            gain=_ranged(gain),
            delay=_ranged((lag - 1).clip(min=0) * step),
            time_constants=tuple(_ranged(np.exp(row.clip(-50, 50))) for row in times),
        )
    return found


def _ranged(row: Array) -> Ranged:
    return Ranged(value=row[0], interval=(row[1], row[2]))


def residual_tests(problem: Problem, errors: Array) -> tuple[float, dict[str, float]]:
    """p-values: Ljung-Box for whiteness, and whitened errors against each input's past for independence."""
    count, lags = len(errors), min(20, len(errors) // 5)
    auto = covariances(errors, errors, lags)
    if auto[0] < 1e-10:
        return 1.0, {signal.name: 1.0 for signal in problem.frame.inputs}
    whiteness = chdtrc(
        lags, count * (count + 2) * np.sum((auto[1:] / auto[0]) ** 2 / (count - np.arange(1, lags + 1)))
    )
    innovations = lfilter(autoregression(errors)[0], 1, errors)
    independence = {}
    for i, signal in enumerate(problem.frame.inputs):
        values = signal.scaled(np.concatenate([run.inputs[:, i] for run in problem.runs]))
        past = np.column_stack([np.ones(count), *(np.roll(values, lag) for lag in range(1, lags + 1))])[lags:]
        fitted, _, rank, _ = np.linalg.lstsq(past, innovations[lags:], rcond=1e-6)
        independence[signal.name] = float(
            chdtrc(max(rank - 1, 1), np.sum((past @ fitted) ** 2) / innovations.var())
        )
    return float(whiteness), independence
