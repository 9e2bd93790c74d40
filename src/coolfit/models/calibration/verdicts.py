"""A calibration's estimates, and in words, what its data fixes and what it does not."""

from collections.abc import Iterator, Mapping

import numpy as np

from coolfit.core.errors import listed
from coolfit.core.records import Array, Finding, Interval, warning
from coolfit.core.signals import NORMAL_95, rms
from coolfit.correlations.result import Estimate
from coolfit.fitting.least_squares import remaining_step
from coolfit.fitting.profiles import Reach
from coolfit.models.calibration.problem import Problem
from coolfit.models.calibration.uncertainty import Spread, is_coloured
from coolfit.models.definition import is_level, shown
from coolfit.models.errors import Errors

# A parameter is weak if its interval reaches further than this share of it. For a temperature, of 50 K.
_WEAK, _TEMPERATURE_SCALE = 0.5, 50.0
# A model is poor if its error is above this share of the data's own spread.
_POOR = 0.5


def _size(problem: Problem, index: int, value: float) -> float:
    """What an interval's width is judged against. A parameter that was guessed as zero has no size."""
    if is_level(problem.equations.units[problem.fitted[index]]):
        return _TEMPERATURE_SCALE
    return abs(value) if problem.guess[index] else np.inf


def _interval(problem: Problem, point: Array, spread: Spread, reach: Reach | None, index: int) -> Interval:
    half = spread.half_widths[index]
    widening = half / abs(spread.along[index, index]) if reach else 1
    below, above = (widening * side for side in reach) if reach else (half, half)
    low, high = problem.bounds[index]
    return float(max(point[index] - below, low)), float(min(point[index] + above, high))


def estimates(
    problem: Problem, point: Array, spread: Spread, reaches: Mapping[int, Reach]
) -> dict[str, Estimate]:
    """A parameter has no value if others can make up for it, or its interval is open, fills its limits, or is
    wider than both it and its guess."""
    found = {}
    for index, name in enumerate(problem.fitted):
        value, interval = point[index], _interval(problem, point, spread, reaches.get(index), index)
        size = _size(problem, index, max(abs(value), abs(problem.guess[index])))
        is_lost = (
            spread.unseen[index]
            or not np.isfinite(interval).all()
            or interval == tuple(problem.bounds[index])
            or (index not in reaches and abs(spread.along[index, index]) > size)
        )
        error = spread.half_widths[index] / NORMAL_95
        found[name] = (
            Estimate(value=None, interval=None, standard_error=None)
            if is_lost
            else Estimate(value=value, interval=interval, standard_error=error)
        )
    return found


def _of_parameters(problem: Problem, point: Array, found: Mapping[str, Estimate]) -> Iterator[Finding]:
    if lost := [name for name, estimate in found.items() if estimate.value is None]:
        cause = "they trade against each other, or hardly show" if len(lost) > 1 else "it hardly shows"
        message = (
            f"The data cannot determine {listed(lost, 12)}: {cause} in {listed(problem.outputs)}. Fix "
            f"{'one' if len(lost) > 1 else 'it'} at a known value, measure another output, or vary the "
            "inputs more. The model keeps values that fit, and holds only for tests like these."
        )
        yield warning("unidentifiable", message)
    for index, (name, estimate) in enumerate(found.items()):
        if estimate.interval is None:
            continue
        unit, value, (low, high) = problem.equations.units[name], point[index], estimate.interval
        if (np.abs(problem.bounds[index] - value) <= 1e-3 * (high - low)).any():
            yield warning(
                "at_bound", f"{name} ended on its limit, {shown(value, unit)}. The model may lack a term."
            )
        elif max(high - value, value - low) > _WEAK * _size(problem, index, value):
            span = " and ".join(shown(end, unit, 3 if is_level(unit) else 2) for end in (low, high))
            yield warning(
                "weak_parameter",
                f"The parameter {name} is only known to lie between {span}. Vary the inputs more.",
            )
        elif value * problem.guess[index] < 0:
            message = (
                f"{name} is {shown(value, unit)}, of the other sign than its guess. If it cannot be, give "
                "it `limits`."
            )
            yield warning("changed_sign", message)


def _rival(
    problem: Problem, others: list[Array], point: Array, spread: Spread, found: Mapping[str, Estimate]
) -> Iterator[Finding]:
    for other in others:
        apart = [
            f"{name} = {shown(other[index], problem.equations.units[name])}"
            for index, (name, estimate) in enumerate(found.items())
            if estimate.interval
            and abs(other[index] - point[index]) > max(np.ptp(estimate.interval), 0.01 * abs(point[index]))
        ]
        if apart and problem.cost(other) <= problem.cost(point) + spread.rise.max() + problem.rounding**2:
            message = (
                f"Other values fit as well, with {listed(apart)}. Rule them out with `limits`, or measure "
                "more."
            )
            yield warning("several_solutions", message)
            return


def _of_errors(problem: Problem, errors: Mapping[str, Errors]) -> Iterator[Finding]:
    deviations = {}
    for name, measured, used in zip(problem.outputs, problem.measured.T, problem.used.T, strict=True):
        if name in errors and errors[name].rmse > _POOR * (deviation := measured[used].std()) > 0:
            deviations[name] = deviation
    if deviations:
        worst = max(deviations, key=lambda name: errors[name].rmse / deviations[name])
        unit = problem.equations.units[worst].as_difference()
        message = (
            f"The RMS error of {listed(deviations, 12)}, held out where it can be, is over half of the "
            f"data's own standard deviation: {shown(errors[worst].rmse, unit, 3)} against "
            f"{shown(deviations[worst], unit, 3)}{f' for {worst}' * (len(deviations) > 1)}. Check the "
            "equations, the columns' units and the guesses."
        )
        hint = " If each row is a steady point, give --rows separate." * (not problem.rows.steady)
        yield warning("large_error", message + hint)


def _of_fit(problem: Problem, point: Array, spread: Spread) -> Iterator[Finding]:
    if is_coloured(spread):
        message = (
            f"The residuals follow each other (correlation {spread.correlation:.2f}), so the model misses "
            "something, or the noise is slow. The intervals allow for that, but not for a wrong model."
        )
        yield warning("coloured_residuals", message)
    elif spread.has_drift:
        message = (
            "The residuals drift slowly, as when the room wanders. The intervals are widened for that, but "
            "only roughly. Log what drifts, and make it an input."
        )
        yield warning("coloured_residuals", message)
    lows, highs = problem.bounds.T
    is_free = np.minimum(point - lows, highs - point) > 1e-3 * spread.half_widths
    is_free &= ~spread.unseen & (spread.half_widths < np.abs(point))
    step = remaining_step(problem.residuals(point), problem.slopes(point, is_free), 100 * problem.rounding)
    if step > max(1.0, np.sqrt(spread.rise.max() * problem.used.sum() / (problem.cost(point) or 1)) / 2):
        message = (
            "The search stopped while the error was still falling. Give closer guesses, or fit fewer "
            "parameters."
        )
        yield warning("not_converged", message)


def uneven_scatter(problem: Problem, point: Array) -> Iterator[Finding]:
    """Where errors in proportion to the value are far likelier than errors of one size."""
    errors = problem.predicted(point) - problem.measured
    for name, error, measured, used in zip(
        problem.outputs, errors.T, problem.measured.T, problem.used.T, strict=True
    ):
        error, sizes = error[used], np.abs(measured[used])
        if sizes.min() == 0 or sizes.max() < 10 * sizes.min() or rms(error) < 1e-6 * sizes.max():
            continue
        relative = np.log(rms(error / sizes)) + np.log(sizes).mean()
        if len(error) * (np.log(rms(error)) - relative) > 2 or (
            len(error) < 30 and sizes.max() > 30 * sizes.min()
        ):
            message = (
                f"{name} spans a factor of {sizes.max() / sizes.min():.0f}, and its errors count alike, so "
                f"the largest values rule the fit. If its errors are relative, give --scale {name}=1% (in a "
                "study, `scales`)."
            )
            yield warning("assumed_scatter", message)


def verdicts(
    problem: Problem,
    points: list[Array],
    spread: Spread,
    found: Mapping[str, Estimate],
    errors: Mapping[str, Errors],
) -> list[Finding]:
    """`points` are the solution, and then the other minima that the search reached."""
    point, *others = points
    return [
        *_of_parameters(problem, point, found),
        *_rival(problem, others, point, spread, found),
        *_of_errors(problem, errors),
        *_of_fit(problem, point, spread),
    ]
