"""How far to trust an identified model: its covariance, intervals and residual tests."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import chdtrc, stdtrit

from coolfit.core.parallel import generator
from coolfit.core.records import Array, Interval
from coolfit.core.signals import NORMAL_95, autoregression, covariances, independent_count
from coolfit.plants.estimation import Problem, Trial
from coolfit.plants.filtering import all_pole
from coolfit.plants.model import Dynamics, PlantModel, Ranged
from coolfit.plants.state_space import ENDLESS
from coolfit.plants.structures import ImpulseResponse


def covariance(problem: Problem, trial: Trial, raw_slopes: Array) -> Array:
    """Of the parameters and starts, as a sandwich around an autoregressive model of the errors.

    For whitened, scaled errors with slopes J, covariance S and variance s^2, and the priors' weights W, it is

        H^-1 (J' S J + s^2 W^2) H^-1,  H = J'J + W^2

    It is widened so that 1.96 deviations are Student's 95 % for the errors' independent rows. The sandwiches
    in statsmodels have no priors, and take S from a window of lags, which a slow error outlasts.
    """
    values = problem.pack(trial)
    errors, slopes = problem.whitened(problem.errors(trial)), problem.whitened(raw_slopes)
    if trial.direct:
        slopes[:, : len(problem.frame.inputs)] = 0
    prior = problem.prior_weights(trial) ** 2 + (errors.var() + 1e-18) / problem.vague_spreads(trial) ** 2
    if problem.disturbance is not None:
        # Under feedback, doubt about the disturbance is doubt about the plant.
        nudged = (replace(problem, disturbance=problem.disturbance + step) for step in 0.01 * np.eye(5))
        extra = np.column_stack([(other.whitened(problem.errors(trial)) - errors) / 0.01 for other in nudged])
        slopes, prior = np.hstack([slopes, extra]), np.append(prior, [errors.var() / 2**2 + 1e-20] * 5)
    # How far each row's error, and then each prior's, moves the estimate. The normal equations would square
    # the condition number, and the rounding of a high-order model would then swamp its gain.
    influence = np.linalg.pinv(np.vstack([slopes, np.diag(np.sqrt(prior))])).T * slopes.any(axis=0)
    of_rows, of_priors = np.split(influence[:, : len(values)], [len(slopes)])
    whitening, variance = autoregression(errors[problem.seen])
    coloured = all_pole(whitening, of_rows[::-1])
    independent = independent_count(errors[problem.seen])
    freedom = max(independent - min(len(values), 6), 4)
    widening = (stdtrit(freedom, 0.975) / NORMAL_95) ** 2 * max(independent / freedom, 1)
    return np.asarray(widening * (variance * coloured.T @ coloured + errors.var() * of_priors.T @ of_priors))


def for_draws(problem: Problem, trial: Trial, full: Array, raw_slopes: Array) -> Array:
    """The parameters' covariance, cut back where a straight step leaves the valley of good fits."""
    values = problem.pack(trial)
    low, high = problem.limits(trial)
    base = problem.errors(trial)
    variances, directions = np.linalg.eigh(full)
    deviations = np.sqrt(variances.clip(min=0))
    normals = generator(0, 9).normal(size=(len(values), 12))
    # Both ways and well out, since a valley may bend on one side only.
    normals = 1.5 * np.hstack([normals, -normals])

    def moved(step: Array) -> float:
        errors = problem.errors(problem.unpack(trial, (values + step).clip(low, high)))
        return float(np.linalg.norm(problem.whitened(errors - base)))

    axes = directions * deviations
    expected = np.linalg.norm(problem.whitened(raw_slopes) @ axes @ normals, axis=0).mean()
    for cap in deviations.max() * 0.6 ** np.arange(30):
        axes = directions * deviations.clip(max=cap)
        if all(moved(step) <= 3 * expected + 1e-6 for step in (axes @ normals).T):
            break
    # A disturbance leaves the level in doubt, but a draw should still pass through the log.
    seen = raw_slopes[problem.seen]
    means = seen.mean(axis=0)
    flatness = (np.abs(means) / (np.sqrt(np.mean(seen**2, axis=0)) + 1e-300))[: len(trial.parameters)]
    if problem.disturbance is not None and flatness.max() > 0.99:
        axes[flatness.argmax()] -= means @ axes / means[flatness.argmax()]
    return np.asarray(axes @ axes.T)[: len(trial.parameters), : len(trial.parameters)]


def _figures(model: PlantModel, index: int, poles: int, parameters: Array) -> Array:
    """Gain, lag and log time constants. An impulse response has no poles, and gives its mean age."""
    frame = model.frame
    lags = len(frame.inputs)
    # Unclipped, so that a parameter at its bound keeps its slope. Lags change neither gain nor poles.
    moved = model.model_copy(update={"parameters": np.append(model.parameters[:lags], parameters[lags:])})
    if isinstance(model.structure, ImpulseResponse):
        taps = model.structure.taps(moved.parameters, lags)[index]
        gain = taps.sum() * frame.output.spread / frame.inputs[index].spread
        times = [max(np.arange(len(taps)) @ taps / (taps.sum() or 1) + 0.5, 0.1) * frame.sample_time]
    else:
        linear = moved.linearise(None, frame.inputs[index].name)
        gain = linear.gain
        times = [*linear.time_constants, *[frame.sample_time / 7] * 2][:poles]
    return np.array([gain, parameters[index], *np.log(times)])


def _covariance_of(figures: Callable[[Array], Array], values: Array, spread: Array) -> Array:
    """The delta method, G spread G' for the figures' slopes G, along the covariance's own axes.

    The figures are themselves differences. A fixed small step, as in statsmodels, would magnify their
    rounding, and parameters whose effects cancel would then widen the interval.
    """
    variances, axes = np.linalg.eigh(spread)
    total = np.zeros((len(figures(values)),) * 2)
    for deviation, axis in zip(np.sqrt(variances.clip(min=0)), axes.T, strict=True):
        if step := min(0.05 * deviation, 0.01):
            slope = (figures(values + step * axis) - figures(values - step * axis)) / (2 * step)
            total += np.outer(slope, slope) * deviation**2
    return total


def _slope_over_rate(gain: float, spread: Array, reach: float) -> Interval:
    """Fieller's interval for the gain as a slope over a rate, from the 95 % spread of gain and log lag.

    It holds each g with (slope - g rate)^2 <= 1.96^2 var(slope - g rate), in output units per input unit. A
    short record shows the slope well and the rate badly, so the interval is lopsided. If the rate may be zero
    it ends at `reach` times the gain. See Fieller, J. Royal Statistical Society B 16 (1954).
    """
    size = abs(gain)
    # With x the shortfall from the estimate: x^2 (1 - var(log lag)) + 2 x cov - var(gain) <= 0.
    square, half, constant = 1 - spread[1, 1], spread[0, 1] * np.sign(gain), spread[0, 0]
    root = np.sqrt(max(half**2 + square * constant, 0))
    is_bounded_below = half**2 + square * constant >= 0 and half + root > 0
    least = size - constant / (half + root) if is_bounded_below else -reach * size if constant else size
    most = min(size + (half + root) / square, reach * size) if square > 0 and reach > 100 else reach * size
    return (least, most) if gain > 0 else (-most, -least)


def _reached(model: PlantModel, index: int, rows: int, parameters: Array) -> Array:
    """The step response at a few times within the record."""
    linear = model.model_copy(
        update={"parameters": np.append(model.parameters[: index + 1], parameters[index + 1 :])}
    )
    response = linear.linearise(None, model.frame.inputs[index].name).filter(np.ones(rows))
    return np.asarray(response[np.geomspace(rows / 30, rows - 1, 5).astype(int)])


def _beyond(gain: Array, reached: Array, spread: Array) -> Interval:
    """The interval of `gain`, which is no nearer to zero than a rising response has surely come.

    One that overshoots may fall most of the way back, but is taken not to cross over.
    """
    sign = np.sign(gain[0])
    is_rising = np.all(np.diff([*sign * reached, abs(gain[0])]) > -0.02 * abs(gain[0]))
    surely = min((sign * reached - NORMAL_95 * np.sqrt(spread.diagonal())).max(), abs(gain[0]))
    least, most = sorted(sign * gain[1:])
    if surely > 0:
        least = max(least, surely if is_rising else surely / 10)
    return (least, most) if sign > 0 else (-most, -least)


def _slope(gain: float, log_time: float, spread: Array) -> Ranged:
    """K/T by the delta method, from the 95 % spread of the gain K and of log T."""
    rate = np.exp(-log_time)
    gradient = rate * np.array([1, -gain])
    width = np.sqrt(max(gradient @ spread @ gradient, 0))
    return _ranged(gain * rate + np.array([0, -width, width]))


def dynamics(model: PlantModel, full: Array, rows: int) -> dict[str, Dynamics]:
    """`rows` is the length of the longest run."""
    size = len(model.parameters)
    step = model.frame.sample_time
    found = {}
    for i, signal in enumerate(model.frame.inputs):
        figures = partial(_figures, model, i, min(len(model.linearise(None, signal.name).time_constants), 2))
        centre = figures(model.parameters)
        spread = NORMAL_95**2 * _covariance_of(figures, model.parameters, full[:size, :size])
        widths = np.sqrt(spread.diagonal())
        widths[1] = widths[1] or 0.5 * full.any()
        gain, lag, *times = np.column_stack([centre, centre - widths, centre + widths])
        if times and model.linearise().stable and (records := np.exp(times[0][0]) / (rows * step)) > 0.25:
            gain[1:] = _slope_over_rate(gain[0], spread[:3:2, :3:2], max(ENDLESS / 10 / records, 2))
        if model.linearise().stable and min(gain * np.sign(gain[0])) < 0.7 * abs(gain[0]):
            reached = partial(_reached, model, i, rows)
            gain[1:] = _beyond(
                gain, reached(model.parameters), _covariance_of(reached, model.parameters, full[:size, :size])
            )
        found[signal.name] = Dynamics(
            gain=_ranged(gain),
            delay=_ranged((lag - 1).clip(min=0) * step),
            time_constants=tuple(_ranged(np.exp(row.clip(-50, 50))) for row in times),
            slope=_slope(gain[0], times[0][0], spread[:3:2, :3:2]) if times else None,
        )
    return found


def spanning(own: dict[str, Dynamics], rivals: list[dict[str, Dynamics]]) -> dict[str, Dynamics]:
    """The same values, with intervals that take in the rivals'."""

    def widened(ranged: Ranged, others: Iterable[Ranged]) -> Ranged:
        lows, highs = zip(ranged.interval, *(other.interval for other in others), strict=True)
        return Ranged(value=ranged.value, interval=(min(lows), max(highs)))

    def of_one_sign(other: Ranged) -> Ranged:
        """Spare parameters can stretch a rival's interval past zero, which says nothing of the sign."""
        ends = [end if end * other.value > 0 else other.value for end in other.interval]
        return Ranged(value=other.value, interval=(min(ends), max(ends)))

    spanned = {}
    for name, found in own.items():
        others = [rival[name] for rival in rivals]
        # A lag is only the same lag in a rival that has as many.
        alike = [other for other in others if len(other.time_constants) == len(found.time_constants)]
        spanned[name] = Dynamics(
            gain=widened(found.gain, (of_one_sign(other.gain) for other in others)),
            delay=widened(found.delay, (other.delay for other in others)),
            time_constants=tuple(
                widened(time, (other.time_constants[i] for other in alike))
                for i, time in enumerate(found.time_constants)
            ),
            slope=found.slope and widened(found.slope, (other.slope for other in others if other.slope)),
        )
    return spanned


def _ranged(row: Array) -> Ranged:
    return Ranged(value=row[0], interval=(row[1], row[2]))


def _ljung_box(correlations: Array, count: int) -> float:
    """The p-value of whiteness, from the autocorrelations r of n = `count` values at lags k = 1 to m.

        Q = n (n + 2) sum(r_k^2/(n - k)), which is chi-squared with m degrees of freedom

    See Ljung and Box, Biometrika 65 (1978). Importing that of statsmodels would add a second to `identify`.
    """
    lags = np.arange(1, len(correlations) + 1)
    return float(chdtrc(len(lags), count * (count + 2) * np.sum(correlations**2 / (count - lags))))


def _tested_lags(count: int) -> int:
    return min(20, count // 5)


def input_history(problem: Problem, index: int) -> Array:
    """A constant and an input's recent values, for each sample but the first few, which have no past."""
    values = problem.frame.inputs[index].scaled(
        np.concatenate([run.inputs[:, index] for run in problem.runs])
    )
    lags = _tested_lags(len(values))
    return np.column_stack([np.ones(len(values)), *(np.roll(values, lag + 1) for lag in range(lags))])[lags:]


def residual_tests(problem: Problem, errors: Array) -> tuple[float, dict[str, float]]:
    """p-values: Ljung-Box for whiteness, and whitened errors against each input's past for independence."""
    count, lags = len(errors), _tested_lags(len(errors))
    auto = covariances(errors, errors, lags)
    if auto[0] < 1e-10:
        return 1.0, {signal.name: 1.0 for signal in problem.frame.inputs}
    whiteness = _ljung_box(auto[1:] / auto[0], count)
    innovations = np.convolve(errors, autoregression(errors).whitening)[:count]
    independence = {}
    for i, signal in enumerate(problem.frame.inputs):
        past = input_history(problem, i)
        fitted, _, rank, _ = np.linalg.lstsq(past, innovations[lags:], rcond=1e-6)
        independence[signal.name] = float(
            chdtrc(max(rank - 1, 1), np.sum((past @ fitted) ** 2) / innovations.var())
        )
    return whiteness, independence
