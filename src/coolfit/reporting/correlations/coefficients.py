"""A fit's coefficients with their intervals, as tables and as a figure."""

from functools import partial

import numpy as np

from coolfit.correlations.correlation import Correlation
from coolfit.correlations.result import Estimate, Fit
from coolfit.correlations.rows import roles
from coolfit.reporting.blocks import Grid, Plot
from coolfit.reporting.charts import ORANGE, Axis, Chart, Mark, Panel, Points, Rule
from coolfit.reporting.correlations.law import name_of
from coolfit.reporting.digits import estimated, show

_MOST_BARS = 16
# In standard errors. Independent data would hardly bring several coefficients this close.
_SAME_FIT = 0.005
_INTERVAL = ("fitted", "95 % low", "95 % high")


def is_held(estimate: Estimate) -> bool:
    """Fixed by the user, or on a bound."""
    return estimate.value is not None and not estimate.standard_error


def is_compared(fit: Fit) -> bool:
    """With published coefficients. Those that came from these same rows are no check on the fit."""
    free = [each for each in fit.estimates.values() if each.standard_error]
    is_same_fit = len(free) > 1 and all(
        abs((each.published or 0) - (each.value or 0)) < _SAME_FIT * (each.standard_error or 0)
        for each in free
    )
    return "published" in fit.measures and not is_same_fit


def _title(law: Correlation, name: str) -> str:
    return ("exponent of " if name.startswith("n_") else "") + name_of(law, name)


def _cells(estimate: Estimate) -> tuple[str, ...]:
    if estimate.value is None:
        return "not determined", "", ""
    if is_held(estimate):
        return show(estimate.value), "held", "held"
    return estimated(estimate.value, estimate.interval)


def estimates_grid(fit: Fit) -> Grid:
    has_published = is_compared(fit)
    rows = [
        [_title(fit.correlation, name), *_cells(each), *([show(each.published, 6)] if has_published else [])]
        for name, each in fit.estimates.items()
    ]
    whose = "The common law's coefficients" if fit.members else "The coefficients"
    return Grid(
        ["coefficient", *_INTERVAL, *(["published"] if has_published else [])],
        rows,
        f"{whose}, with 95 % intervals ({fit.interval_method})",
    )


def members_grid(fit: Fit) -> Grid:
    rows = [
        [label, member.rows, _title(fit.correlation, name), *_cells(estimate)]
        for label, member in fit.members.items()
        for name, estimate in member.estimates.items()
    ]
    header = [fit.points.origin or "member", "rows", "coefficient", *_INTERVAL]
    return Grid(header, rows, "Each member's own coefficients, with partial pooling")


def _relative(estimate: Estimate) -> Estimate:
    """Coefficients of any size and unit share one axis this way."""
    if not (estimate.value and estimate.interval):
        return Estimate(value=None, interval=None, standard_error=None)
    low, high = sorted(end / estimate.value for end in estimate.interval)
    published = None if estimate.published is None else estimate.published / estimate.value
    return estimate.model_copy(update={"value": 1, "interval": (low, high), "published": published})


def _bars(fit: Fit, names: list[str]) -> list[tuple[str, Estimate]]:
    """Each coefficient, and under it those of the members if there is room."""
    members = fit.members if len(names) * (len(fit.members) + 1) <= _MOST_BARS else {}
    bars = []
    for name in names:
        title = name_of(fit.correlation, name)
        bars.append((f"{title}, common" if members else title, fit.estimates[name]))
        bars += [(f"{title}, {label}", member.estimates[name]) for label, member in members.items()]
    if is_compared(fit):
        return bars
    return [(title, estimate.model_copy(update={"published": None})) for title, estimate in bars]


def interval_chart(bars: list[tuple[str, Estimate]], label: str, reference: float) -> Chart:
    """An open end runs to the edge of the chart."""
    places, estimates = np.arange(len(bars)), [estimate for _, estimate in bars]
    values = np.array([each.value for each in estimates], dtype=float)
    published = np.array([each.published for each in estimates], dtype=float)
    ends = np.array([each.interval or (np.nan, np.nan) for each in estimates]).T
    shown = np.concatenate([[reference], values, published, *ends])
    least, most = shown[np.isfinite(shown)].min(), shown[np.isfinite(shown)].max()
    margin = 0.06 * (most - least) or 1
    limits = (least - margin, most + margin)
    held = np.array([is_held(each) for each in estimates])
    marks: list[Mark] = [Rule("x", reference)]
    if (free := ~held & np.isfinite(values)).any():
        low, high = ends[:, free].clip(*limits)
        true = {"x low": ends[0, free], "x high": ends[1, free]}
        key = "fitted, 95 % interval" + " (open at the edge)" * bool(np.isinf(ends[:, free]).any())
        marks.append(Points(values[free], places[free], key, x_bars=(low, high), true=true))
    if held.any():
        marks.append(Points(values[held], places[held], "held", hollow=True))
    if (known := np.isfinite(published)).any():
        marks.append(Points(published[known], places[known] + 0.25, "published", colour=ORANGE, marker="D"))
    names = [title + " (not determined)" * (each.value is None) for title, each in bars]
    return Chart(Axis(label, limits=limits), [Panel(Axis("", names=names), marks)])


def interval_plots(fit: Fit) -> list[Plot]:
    """One, unless it would show a lone number with nothing to compare it with."""
    law = fit.correlation
    exponents = [name for name, is_one in zip(law.coefficients, roles(law).exponents, strict=True) if is_one]
    bars, has_published = _bars(fit, exponents or list(law.coefficients)), is_compared(fit)
    if len(bars) + has_published < 2 or all(estimate.value is None for _, estimate in bars):
        return []
    beside = ", beside the published ones" * has_published
    if exponents:
        caption = f"The exponents with their 95 % intervals{beside}."
        return [Plot("exponents", caption, partial(interval_chart, bars, "Exponent", 0))]
    caption = f"The coefficients' 95 % intervals{beside}, each divided by its fitted value."
    relative = [(title, _relative(estimate)) for title, estimate in bars]
    return [Plot("coefficients", caption, partial(interval_chart, relative, "Ratio to the fitted value", 1))]
