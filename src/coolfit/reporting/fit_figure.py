"""The figure of a fit: parity, residuals and exponents."""

from typing import Any

import numpy as np

from coolfit.correlations.result import Fit
from coolfit.reporting.drawing import BLACK, BLUE, COLOURS, GREY, MARKERS, ORANGE, label_log_axes, literal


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
    ends = np.array([points.actual[points.actual > 0].min() / 1.1, points.actual.max() * 1.1])
    for band, shade in ((0.3, 0.08), (0.1, 0.15)):
        parity.fill_between(ends, ends * (1 - band), ends * (1 + band), color=GREY, alpha=shade, linewidth=0)
    parity.plot(ends, ends, color=GREY, linewidth=0.7)
    for number, member in enumerate(dict.fromkeys(members)):
        rows = (members == member) & (points.actual > 0)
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
        residuals.plot(
            points.predicted[rows], 100 * (points.predicted[rows] / points.actual[rows] - 1), **style
        )
    if fit.members:
        parity.legend()
    residuals.axhline(0, color=GREY, linewidth=0.7)
    parity.set(
        xlabel=f"{target} in the data{unit}",
        ylabel=f"{target} from the fit{unit}",
        xscale="log",
        yscale="log",
    )
    residuals.set(xlabel=f"{target} from the fit{unit}", ylabel="Error [%]", xscale="log")
    label_log_axes(parity.xaxis, parity.yaxis, residuals.xaxis)
    for axes in (parity, residuals):
        axes.tick_params("x", labelrotation=30 if ends[0] < 0.01 else 0)


def _draw_exponents(fit: Fit, exponents: Any) -> None:
    law = fit.correlation
    shown = {name: e for name, e in fit.estimates.items() if name.startswith("n_")} or fit.estimates
    for place, estimate in enumerate(shown.values()):
        if estimate.value is not None and estimate.interval:
            exponents.plot(estimate.interval, [place, place], color=BLUE)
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
    exponents.set(xlabel="Exponent [-]", ylim=(len(shown) - 0.4, -0.9))
    exponents.legend(ncols=2, loc="upper center")
