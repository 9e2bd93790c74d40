"""The figures of a fit's data: along each group, as parity, and as residuals."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import compress
from pathlib import PurePath
from string import digits

import numpy as np

from coolfit.core.errors import listed
from coolfit.core.records import Array
from coolfit.correlations.correlation import shown_unit
from coolfit.correlations.curves import Curve, curve_along, typical_inputs, varies
from coolfit.correlations.result import Fit
from coolfit.correlations.rows import roles
from coolfit.reporting.blocks import Block, Plot
from coolfit.reporting.charts import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    MARKERS,
    Axis,
    Band,
    Chart,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    colour_of,
    dash_of,
    marker_of,
)
from coolfit.reporting.correlations.coefficients import is_held
from coolfit.reporting.correlations.law import heading, name_of, value_of

_MOST_CURVES = 6
_MANY_POINTS = 300
# Values that span more than this ratio get a logarithmic axis, whatever the law.
_WIDE_SPAN = 30
# Moved points that span this many times the data's range make the law look better tested than it is.
_STRETCHED = 1.5
_LAW = "law, 95 % band"


@dataclass(frozen=True)
class _Key:
    """Points that look alike. `origin` is their label in the data, if they share one."""

    label: str
    rows: Array
    colour: str = BLUE
    marker: str = "o"
    origin: str | None = None


def _is_by_numbered_files(fit: Fit) -> bool:
    """Such names tell a reader nothing, and are worth keys only where a file's own error can show."""
    heads = {PurePath(origin).stem.rstrip(digits) for origin in fit.points.origins}
    return fit.points.origin == "file" and len(heads) == 1 and not fit.members


def _labels(column: str, origins: list[str]) -> list[str]:
    """Files go by their stems, if those differ. A bare number or letter says what it numbers."""
    if column == "file":
        stems = [PurePath(origin).stem for origin in origins]
        origins = stems if len(set(stems)) == len(stems) else origins
    is_bare = all(len(origin) < 2 or origin.replace(".", "").isdigit() for origin in origins)
    return [f"{column} {origin}".strip() for origin in origins] if is_bare else origins


def _keys(fit: Fit, by_any_file: bool = False) -> list[_Key]:
    """One for each nozzle, fluid or source. Of many, the largest get one each, over the rest in grey."""
    points = fit.points
    origins = np.array(points.origins or points.members)
    counts = Counter(origins.tolist())
    if len(counts) < 2 or (_is_by_numbered_files(fit) and not by_any_file):
        return [_Key("data", np.ones(len(points.actual), bool))]
    most = len(counts) if len(counts) <= len(MARKERS) else len(COLOURS) - 1
    named = sorted(origin for origin, _ in counts.most_common(most))
    labels = _labels(points.origin, named)
    keys = [
        _Key(label, origins == origin, colour_of(number), marker_of(number), origin)
        for number, (origin, label) in enumerate(zip(named, labels, strict=True))
    ]
    # A sample may miss some, so it cannot count them.
    others = "others" if len(origins) < fit.rows_used else f"{len(counts) - most} others"
    rest = _Key(others, ~np.isin(origins, named), GREY)
    return [rest, *keys] if rest.rows.any() else keys


def _points(fit: Fit, x: Array, y: Array, by_any_file: bool = False) -> list[Mark]:
    size = 4.5 if len(x) < _MANY_POINTS else 2.2
    return [
        Points(
            x[key.rows],
            y[key.rows],
            key.label,
            colour=key.colour,
            marker=key.marker,
            size=size,
            places=list(compress(fit.points.places, key.rows)),
        )
        for key in _keys(fit, by_any_file)
    ]


def _is_sample(fit: Fit) -> bool:
    return len(fit.points.actual) < fit.rows_used


def _is_log(fit: Fit, values: Array) -> bool:
    """A law fitted as a product of powers is a straight line in logs."""
    known = values[np.isfinite(values)]
    if not known.size or known.min() <= 0:
        return False
    has_powers = fit.linear_scatter is None and roles(fit.correlation).exponents.any()
    return bool(has_powers or known.max() > _WIDE_SPAN * known.min())


def _curves(fit: Fit) -> dict[str, dict[str, Curve]]:
    """For each group that varies: each member's curve, or the one law's under an empty name, or none."""
    typical = typical_inputs(fit)
    fits = {name: fit.member(name) for name in fit.members} or {"": fit}
    curves = {}
    for group in [name for name, values in fit.points.inputs.items() if varies(values)]:
        found = {name: curve for name, own in fits.items() if (curve := curve_along(own, group, typical))}
        curves[group] = found if len(found) == len(fits) else {}
    return curves


def _others(fit: Fit, group: str) -> list[str]:
    return [name for name, values in fit.points.inputs.items() if name != group and varies(values)]


def curve_chart(fit: Fit, group: str, curves: Mapping[str, Curve]) -> Chart:
    law, points = fit.correlation, fit.points
    shown = shown_unit(law, group).from_si
    data = np.empty(len(points.actual))
    for member, curve in curves.items():
        data[np.array(points.members) == member if fit.members else ...] = curve.data
    marks: list[Mark] = []
    if fit.members:
        for number, key in enumerate(_keys(fit)):
            if key.origin is not None:
                x, curve = shown(curves[key.origin].x), curves[key.origin]
                marks.append(Band(x, curve.low, curve.high, key.label, colour=key.colour, opacity=0.2))
                marks.append(Line(x, curve.law, key.label, colour=key.colour, dash=dash_of(number)))
        marks += _points(fit, shown(points.inputs[group]), data)
    else:
        x, curve = shown(curves[""].x), curves[""]
        marks.append(Band(x, curve.low, curve.high, _LAW, colour=GREY))
        marks += _points(fit, shown(curve.data_x), data)
        marks.append(Line(x, curve.law, _LAW, colour=INK))
    others = [name_of(law, name) for name in _others(fit, group)]
    held = f" at typical {', '.join(others)}" if len(others) < 4 else ", other groups typical"
    y = Axis(heading(law, law.target) + (held if others else ""), log=_is_log(fit, data))
    along = Axis(heading(law, group), log=_is_log(fit, shown(points.inputs[group])))
    return Chart(along, [Panel(y, marks)], is_thinned=_is_sample(fit))


def _is_held(fit: Fit, group: str) -> bool:
    exponent = fit.estimates.get(f"n_{group}")
    return exponent is not None and is_held(exponent)


def _curve_caption(fit: Fit, group: str, curves: Mapping[str, Curve]) -> str:
    law, typical = fit.correlation, typical_inputs(fit)
    whose = "each member's law" if fit.members else "the law"
    counted = ", which includes the systematic errors" * ("systematic" in fit.interval_method)
    caption = (
        f"{name_of(law, law.target)} against {name_of(law, group)}, with {whose} and its 95 % confidence "
        f"band{counted}."
    )
    if _is_held(fit, group):
        caption += " Its exponent is held, so the slope is assumed."
    if held := [
        f"{name_of(law, name)} = {value_of(law, name, typical[name])}" for name in _others(fit, group)
    ]:
        caption += f" Each point is brought by the law to {', '.join(held)}, and keeps its residual."
        if max(np.ptp(curve.data) for curve in curves.values()) > _STRETCHED * np.ptp(fit.points.actual):
            caption += " The groups vary together, so this spreads the points more widely than the data."
    return caption + " Members in grey have no curve drawn." * (len(fit.members) > len(MARKERS))


def _effect(curves: Mapping[str, Curve]) -> float:
    """How far the law moves along the group, against its own size."""
    laws = [curve.law[np.isfinite(curve.law)] for curve in curves.values()]
    return max(float(np.ptp(values) / (np.abs(values).max() or 1)) for values in laws)


def _curve_blocks(fit: Fit) -> tuple[list[Plot], str]:
    """The group that matters most comes first. The sentence names those that have no figure."""
    law, tried = fit.correlation, _curves(fit)
    found = {name: curves for name, curves in tried.items() if curves}
    # Beside fitted groups, points that the law has moved would seem to confirm a slope that was assumed.
    held = [name for name in found if _is_held(fit, name)]
    assumed = held if len(held) < len(found) else []
    order = sorted((name for name in found if name not in assumed), key=lambda name: -_effect(found[name]))
    plots = [
        Plot(
            "against-" + re.sub(r"[^\w.-]", "_", name),
            _curve_caption(fit, name, found[name]),
            partial(curve_chart, fit, name, found[name]),
        )
        for name in order[:_MOST_CURVES]
    ]
    unplotted = {
        "the data does not determine the effect": [n for n in tried if n not in found],
        "a held exponent is assumed, and not tested": assumed,
        "the effect is smaller than those shown": order[_MOST_CURVES:],
    }
    said = [
        f"There is no figure against {listed((name_of(law, name) for name in names), 10)}: {reason}."
        for reason, names in unplotted.items()
        if names
    ]
    return plots, " ".join(said)


def parity_chart(fit: Fit) -> Chart:
    points, target = fit.points, heading(fit.correlation, fit.correlation.target)
    both = np.concatenate([points.actual, points.predicted])
    is_log = _is_log(fit, both)
    low, high = np.nanmin(both), np.nanmax(both)
    margin = (high / low) ** 0.05 * 1.01 if is_log else 0.05 * (high - low or abs(high) or 1)
    limits = (low / margin, high * margin) if is_log else (low - margin, high + margin)
    ends = np.array([*limits, np.nan])
    marks: list[Mark] = [Line(limits, limits, "equal", colour=INK, width=0.7)]
    for number, share in enumerate((0.1, 0.3), 1):
        edges = np.concatenate([ends * (1 - share), ends * (1 + share)])
        label = f"±{100 * share:.0f} %"
        marks.append(Line(np.tile(ends, 2), edges, label, colour=GREY, dash=dash_of(number), width=0.8))
    return Chart(
        Axis(f"{target} in the data", log=is_log, limits=limits),
        [
            Panel(
                Axis(f"{target} from the law", log=is_log, limits=limits),
                [*_points(fit, points.actual, points.predicted), *marks],
                height=1.3,
            )
        ],
        is_thinned=_is_sample(fit),
    )


def residual_chart(fit: Fit) -> Chart:
    """Errors are relative, as in the tables, unless the fit made their plain size least."""
    law, points = fit.correlation, fit.points
    if fit.linear_scatter is None and np.all(points.actual != 0):
        errors, label = 100 * (points.predicted / points.actual - 1), "Error of the law [%]"
    else:
        errors = points.predicted - points.actual
        label = f"Error in {heading(law, law.target)}"
    x = Axis(f"{heading(law, law.target)} from the law", log=_is_log(fit, points.predicted))
    marks = [Rule("y", 0), *_points(fit, points.predicted, errors, by_any_file=True)]
    return Chart(x, [Panel(Axis(label), marks)], is_thinned=_is_sample(fit))


def data_figures(fit: Fit) -> tuple[list[Plot], list[Block]]:
    """The plots, and what a reader must know of them all."""
    curves, unplotted = _curve_blocks(fit)
    whose = "each member's own law" if fit.members else "the law"
    coloured = f", by {fit.points.origin}" if fit.points.origin and not _is_by_numbered_files(fit) else ""
    parity = f"The values of {whose} against the data{coloured}, with lines at ±10 % and ±30 %."
    residuals = f"The error of {whose} at each point. Above zero, it predicts too much."
    shown = len(fit.points.actual)
    sampled = f"The figures show a random {shown:,} of the {fit.rows_used:,} rows." * _is_sample(fit)
    plots = [
        *curves,
        Plot("parity", parity, partial(parity_chart, fit)),
        Plot("residuals", residuals, partial(residual_chart, fit)),
    ]
    return plots, [sampled, unplotted]
