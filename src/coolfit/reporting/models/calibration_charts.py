"""Figures of a calibrated model against its data, with the residuals under each."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from coolfit.core.records import Array
from coolfit.models.calibration.result import HELD_BACK, Calibration, Comparison
from coolfit.models.definition import TIME_NAME
from coolfit.models.result import Label
from coolfit.reporting.blocks import Plot
from coolfit.reporting.charts import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PINK,
    RED,
    SKY,
    Axis,
    Chart,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    marker_of,
    time_axis,
)
from coolfit.reporting.models.wording import explained, heading, of_change, own, own_values, plot_name
from coolfit.reporting.text import unit_text

MOST_PLOTS = 8
_FEW_POINTS, _MOST_RUNS_MARKED = 60, 30
_TEST_COLOURS = (GREEN, PINK, RED, SKY)
# The gap between runs that are drawn one after another, as a share of the run before it.
_GAP = 0.03
# One output's comparisons: of the fitted rows under "", and of each test under its name.
Sets = Mapping[str, Comparison]


def set_title(name: str) -> str:
    return {"": "fitted", HELD_BACK: "test rows"}.get(name, f"test {name}")


def _places(points: Comparison) -> list[str]:
    return points.places.named(np.arange(len(points.measured))) if points.places else []


def _residual_panel(label: Label, marks: list[Mark]) -> Panel:
    unit = unit_text(of_change(label).unit)
    return Panel(Axis("Residual" + (unit and f" [{unit}]")), [Rule("y", 0), *marks], 0.4)


def parity_chart(name: str, label: Label, sets: Sets) -> Chart:
    """Each fitted row appears twice: as fitted, and as predicted by the refit that left it out."""
    size = 4.5 if sum(len(points.measured) for points in sets.values()) <= _FEW_POINTS else 3
    above: list[Mark] = []
    below: list[Mark] = []
    drawn = []
    for number, (title, points) in enumerate(sets.items()):
        x, places = own_values(points.measured, label), _places(points)
        colour = _TEST_COLOURS[(number - 1) % len(_TEST_COLOURS)] if title else BLUE
        mark = partial(Points, x, marker=marker_of(number), size=size, places=places)
        kinds = [(points.predicted, partial(mark, label=set_title(title), colour=colour))]
        if points.held_out is not None:
            unseen = partial(mark, label="held out", colour=ORANGE, hollow=True, size=size + 1)
            kinds.insert(0, (points.held_out, unseen))
        for predicted, marked in kinds:
            y = own_values(predicted, label)
            above.append(marked(y))
            below.append(marked(y - x))
            drawn += [x]
    ends = [np.concatenate(drawn).min(), np.concatenate(drawn).max()]
    equal = Line(ends, ends, "model = data", colour=GREY, width=0.8)
    title = heading(name, label)
    panels = [Panel(Axis(f"{title} from the model"), [equal, *above], 1.3), _residual_panel(label, below)]
    return Chart(Axis(f"{title} in the data"), panels)


def _end_to_end(run: Array, time: Array) -> tuple[Array, Array]:
    """Times with each run after the one before, and where the gaps between runs are."""
    number = np.unique(run, return_inverse=True)[1]
    lengths = np.zeros(number.max() + 1)
    np.maximum.at(lengths, number, time)
    ends = np.cumsum((1 + _GAP) * lengths)
    return time + np.append(0, ends)[number], (ends - _GAP / 2 * lengths)[:-1]


def time_chart(clock: Label, name: str, label: Label, sets: Sets) -> Chart:
    """`sets` are parts of the same log: one, or its fitted rows and those that were held back."""

    def joined(pick: Callable[[Comparison], Array | None]) -> Array:
        parts = [(pick(each), np.full(len(each.run), np.nan)) for each in sets.values()]
        return np.concatenate([blank if values is None else values for values, blank in parts])

    run = joined(lambda each: each.run)
    seconds, gaps = _end_to_end(run, joined(lambda each: each.time))
    axis, per_unit = time_axis(seconds)
    if clock.unit != "s":
        axis, per_unit = Axis(heading("Time", clock)), 1 / own(1, clock)
    x, order = seconds / per_unit, np.argsort(seconds, kind="stable")
    breaks = np.flatnonzero(np.diff(run[order])) + 1

    def line(y: Array, legend: str, is_held_out: bool) -> Line:
        along, values = (np.insert(each[order], breaks, np.nan) for each in (x, y))
        return Line(along, values, legend, colour=ORANGE if is_held_out else BLUE, width=1)

    measured = own_values(joined(lambda each: each.measured), label)
    edges = np.cumsum([len(each.run) for each in sets.values()])[:-1]
    above: list[Mark] = [Rule("x", gap / per_unit, dash=":") for gap in gaps[:_MOST_RUNS_MARKED]]
    below = list(above)
    for (title, points), along, y in zip(
        sets.items(), np.split(x, edges), np.split(measured, edges), strict=True
    ):
        is_few = len(x) <= _FEW_POINTS
        colour = GREEN if title and "" in sets else INK if is_few else GREY
        legend = "test data" if title else "fitted data"
        above.append(
            Points(along, y, legend, colour=colour, size=4 if is_few else 2.5, places=_places(points))
        )
    lines = {"model, held out": joined(lambda e: e.held_out), "model": joined(lambda e: e.predicted)}
    for legend, predicted in lines.items():
        if np.isfinite(y := own_values(predicted, label)).any():
            above.append(line(y, legend, legend != "model"))
            below.append(line(y - measured, legend, legend != "model"))
    panels = [Panel(Axis(heading(name, label)), above, 0.75), _residual_panel(label, below)]
    return Chart(Axis(axis.label + ", run after run" * bool(gaps.size)), panels, wide=True, zoom=True)


def _counts(found: Calibration, name: str, sets: Sets) -> tuple[int, int]:
    """The rows that are drawn, and all the rows."""
    rows = sum((found.tests[title] if title else found.errors)[name].rows for title in sets)
    return sum(len(points.measured) for points in sets.values()), rows


def _caption(found: Calibration, name: str, sets: Sets, opening: str) -> str:
    caption = f"{opening} Below is the residual, the model less the data."
    if "" in sets and sets[""].held_out is not None:
        caption += " A held-out value comes from a fit that did not see its row."
    drawn, rows = _counts(found, name, sets)
    if drawn < rows:
        caption += f" {drawn:,} of the {rows:,} rows are drawn."
    return caption


def calibration_plots(found: Calibration) -> list[Plot]:
    """For each output, one of parity that holds every set of points, and one against time for each log.

    A few rows of a model with no states are points, though they have times.
    """
    plots: list[Plot] = []

    def add(
        words: str, name: str, sets: Sets, chart: Callable[[str, Label, Sets], Chart], opening: str
    ) -> None:
        caption, taken = _caption(found, name, sets, opening), (plot.name for plot in plots)
        drawn, rows = _counts(found, name, sets)

        def charted() -> Chart:
            return replace(chart(name, found.labels[name], sets), is_thinned=drawn < rows)

        plots.append(Plot(plot_name(words, taken), caption, charted))

    against_time = partial(time_chart, found.labels[TIME_NAME])
    has_states = bool(found.model.definition.states)
    for name in found.errors:
        subject = explained(name, found.labels)
        sets = {title: each[name] for title, each in found.comparisons.items() if name in each}
        logs = {
            t: c for t, c in sets.items() if c.time is not None and (has_states or len(c.run) > _FEW_POINTS)
        }
        if "" in logs:
            same_log = {title: sets.pop(title) for title in ("", HELD_BACK) if title in sets}
            opening = f"{subject} against time, in the data and by the calibrated model."
            add(f"time-{name}", name, same_log, against_time, opening)
        if points := {title: each for title, each in sets.items() if title not in logs}:
            opening = f"{subject} by the calibrated model against the data. On the line they agree."
            add(f"parity-{name}", name, points, parity_chart, opening)
        for title in [title for title in sets if title in logs]:
            opening = f"{subject} against time in the {set_title(title)}, which the fit never saw."
            add(f"test-{title}-{name}", name, {title: logs[title]}, against_time, opening)
    return plots
