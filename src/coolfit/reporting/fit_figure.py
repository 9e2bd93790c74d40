"""The figure of a fit: parity, residuals and exponents."""

from typing import Any

import numpy as np

from coolfit.correlations.result import Estimate, Fit
from coolfit.correlations.rows import roles
from coolfit.reporting.old_drawing import BLACK, BLUE, COLOURS, GREY, MARKERS, ORANGE, label_log_axes, literal


def draw_fit(fit: Fit, figure: Any) -> None:
    parity, residuals, exponents = figure.subplots(1, 3)
    _draw_points(fit, parity, residuals)
    _draw_exponents(fit, exponents)


def _draw_points(fit: Fit, parity: Any, residuals: Any) -> None:
    law = fit.correlation
    points = fit.points
    target = literal(law.label(law.target))
    members = np.array(points.members or [""] * len(points.actual))
    unit = " [-]" if law.named_expressions else ""
    is_positive = bool(np.all(points.actual > 0) and np.all(points.predicted > 0))
    low, high = points.actual.min(), points.actual.max()
    ends = np.array([low / 1.1, high * 1.1]) if is_positive else np.unique([low, np.clip(0, low, high), high])
    errors = 100 * (points.predicted / points.actual - 1) if is_positive else points.predicted - points.actual
    for band, shade in ((0.3, 0.08), (0.1, 0.15)):
        parity.fill_between(ends, ends * (1 - band), ends * (1 + band), color=GREY, alpha=shade, linewidth=0)
    parity.plot(ends, ends, color=GREY, linewidth=0.7)
    for number, member in enumerate(dict.fromkeys(members)):
        rows = members == member
        style = {
            "marker": MARKERS[number % 8],
            "color": COLOURS[number % 6],
            "linestyle": "none",
            "markersize": 4 if len(members) < 300 else 1.5,
        }
        parity.plot(
            points.actual[rows],
            points.predicted[rows],
            label=literal(member) if number < 8 else None,
            **style,
        )
        residuals.plot(points.predicted[rows], errors[rows], **style)
    if fit.members:
        parity.legend()
    residuals.axhline(0, color=GREY, linewidth=0.7)
    scale, error_unit = ("log", " [%]") if is_positive else ("linear", f" in {target}{unit}")
    parity.set(
        xlabel=f"{target} in the data{unit}",
        ylabel=f"{target} from the fit{unit}",
        xscale=scale,
        yscale=scale,
    )
    residuals.set(xlabel=f"{target} from the fit{unit}", ylabel=f"Error{error_unit}", xscale=scale)
    if is_positive:
        label_log_axes(parity.xaxis, parity.yaxis, residuals.xaxis)
    for axes in (parity, residuals):
        axes.tick_params("x", labelrotation=30 if 0 < ends[0] < 0.01 else 0)


def _relative(estimate: Estimate) -> Estimate:
    """Coefficients of any size and unit share one axis this way."""
    if not (estimate.value and estimate.interval):
        return estimate
    low, high = sorted(end / estimate.value for end in estimate.interval)
    published = None if estimate.published is None else estimate.published / estimate.value
    return Estimate(value=1, interval=(low, high), standard_error=None, published=published)


def _draw_exponents(fit: Fit, exponents: Any) -> None:
    law = fit.correlation
    is_exponent = dict(zip(law.coefficients, roles(law).exponents, strict=True))
    shown = {name: e for name, e in fit.estimates.items() if is_exponent[name]}
    axis = "Exponent [-]" if shown else "Coefficient over its fitted value [-]"
    shown = shown or {name: _relative(estimate) for name, estimate in fit.estimates.items()}
    for place, estimate in enumerate(shown.values()):
        if estimate.value is not None and estimate.interval:
            reach = 10 * max(abs(estimate.value), 1)  # An open end runs far off, rather than vanish.
            ends = np.nan_to_num(estimate.interval, neginf=-reach, posinf=reach)
            exponents.plot(ends, [place, place], color=BLUE)
        exponents.plot(
            np.nan if estimate.value is None else estimate.value,
            place,
            "o",
            color=BLUE,
            label=None if place else "fitted",
        )
        if estimate.published is not None:
            exponents.plot(
                estimate.published,
                place + 0.2,
                "D",
                color=ORANGE,
                markeredgecolor=BLACK,
                markeredgewidth=0.4,
                label=None if place else "published",
            )
    exponents.set_yticks(
        range(len(shown)),
        [
            literal(law.label(name)) + ("\n(not determined)" if e.value is None else "")
            for name, e in shown.items()
        ],
    )
    exponents.set(xlabel=axis, ylim=(len(shown) - 0.4, -0.9))
    exponents.legend(ncols=2, loc="upper center")
