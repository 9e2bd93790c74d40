"""The figure of a raw log, with what was averaged, set aside and left out marked on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import compress

import numpy as np

from coolfit.core.records import Array
from coolfit.quantities.dimensions import TEMPERATURE
from coolfit.quantities.units import parse_unit
from coolfit.readers.table import AVERAGED, FILE, LAST_LINE, LINE, Table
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
    Spans,
    dash_of,
    marker_of,
)
from coolfit.reporting.data.trace import Channel, Flags, Trace
from coolfit.reporting.data.use import Unfitted, Use
from coolfit.reporting.data.words import in_code, lines_of, places_of, rule_name
from coolfit.reporting.text import amount, labelled, symbol, unit_text

# Red comes last, as it marks the rows that broke a check.
_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, INK, GREY, RED)
_MOST_MEANS, _MOST_RULED_RUNS, _MOST_DOTTED_ROWS, _LONGEST_AXIS_NAME = 400, 60, 60, 24
# Of many stretches, those closer than this share of the axis are shaded as one.
_FINEST_SHADE = 1e-4
# A column with no more levels than this is taken for a setting.
_MOST_SETTINGS = 20
_NEARLY_ALL = 0.99
_WILD = "wild reading, not fitted"


@dataclass(frozen=True)
class Later:
    """What later stages made of a log.

    `means` has a row for each stretch that was averaged, which is a `mean_name` such as "plateau".
    """

    means: Table | None = None
    mean_name: str = ""
    use: Use = field(default_factory=Use)


def log_plot(trace: Trace, later: Later) -> Plot:
    return Plot(
        "points" if trace.is_points else "log", _caption(trace, later), partial(log_chart, trace, later)
    )


def _row_time(trace: Trace, later: Later) -> float | None:
    """The seconds between rows, where only that can put the log against time."""
    return None if trace.clock or trace.is_points else later.use.sample_time


def _is_shaded(trace: Trace, later: Later) -> bool:
    """Many means that cover the whole log would only turn it grey."""
    if later.means is None or trace.is_points:
        return False
    return len(later.means) <= _MOST_MEANS or later.means.frame[AVERAGED].sum() < _NEARLY_ALL * trace.rows


def _caption(trace: Trace, later: Later) -> str:
    if trace.is_points:
        opening = f"The points as they were read, against `{trace.x}`."
    elif step := _row_time(trace, later):
        opening = f"The log as it was read, with the {amount(step, 's')} between rows that its plant states."
    else:
        opening = "The log as it was read." if trace.clock else "The columns as they were read, row by row."
    sentences = [opening]
    if 1 < len(trace.runs) <= _MOST_RULED_RUNS and not trace.is_points:
        sentences.append(f"Dotted lines separate its {len(trace.runs)} files.")
    if later.means is not None and len(later.means) <= _MOST_MEANS and not trace.is_points:
        sentences.append("The rows that were averaged are shaded, with a dot at their mean.")
    elif _is_shaded(trace, later):
        sentences.append(f"The rows that were averaged are shaded, and close {later.mean_name}s merge.")
    if any(flags.is_off_scale for flags in trace.flags):
        sentences.append(
            "A reading that is missing or far off the scale is marked just beside the others' range."
        )
    if any(flags.rows > len(flags.at) for flags in trace.flags):
        sentences.append("Where many rows broke a check, one mark stands for its neighbours too.")
    if trace.is_thinned:
        sentences.append(
            f"Of the {trace.rows:,} rows, the lowest and highest of each short stretch are drawn, so spikes "
            "show but zooming does not reach single rows."
        )
    if trace.left_out:
        sentences.append(f"Left out for want of room: {in_code(trace.left_out)}.")
    if trace.constant:
        sentences.append(f"Constant, and so not drawn: {in_code(trace.constant)}.")
    return " ".join(sentences)


def log_chart(trace: Trace, later: Later) -> Chart:
    axis = Axis(labelled(trace.x, trace.x_unit))
    if step := _row_time(trace, later):
        trace, axis = _timed(trace, step), Axis("Time [s]")
    shades: list[Mark] = []
    if not trace.is_points:
        shades = [*_averaged(trace, later), *_upsets(trace, later), *_run_starts(trace)]
    leading = _leading(trace)
    in_order = sorted(enumerate(trace.panels), key=lambda each: each[0] != leading)
    names = [channel.name for _, channels in in_order for channel in channels]
    panels: list[Panel] = []
    for number, channels in in_order:
        marks: list[Mark] = [
            *shades,
            *(_readings(trace, each, names.index(each.name)) for each in channels),
            *_flagged(trace, number),
            *_wild_readings(trace, later, channels),
        ]
        if not panels and not trace.is_points:
            marks += _means(trace, later, channels)
        is_tall = len(trace.panels) == 1 or len(channels) > 2
        panels.append(Panel(Axis(_axis_label(channels)), marks, 0.75 if is_tall else 0.42))
    is_thinned = trace.is_thinned or any(flags.rows > len(flags.at) for flags in trace.flags)
    return Chart(axis, panels, wide=not trace.is_points, zoom=not trace.is_points, is_thinned=is_thinned)


def _leading(trace: Trace) -> int:
    """A log's likeliest result: of the panels with more than settings, a temperature or else the last."""
    readings = [
        number
        for number, channels in enumerate(trace.panels)
        if any(len(np.unique(channel.values)) > _MOST_SETTINGS for channel in channels)
    ]
    if trace.is_points or not readings:
        return 0
    return next((number for number in readings if _is_temperature(trace.panels[number][0])), readings[-1])


def _is_temperature(channel: Channel) -> bool:
    return bool(channel.unit) and parse_unit(channel.unit).dimension == TEMPERATURE


def _timed(trace: Trace, step: float) -> Trace:
    """With seconds since the first row in place of the row's number."""

    def moved(parts: Sequence[Channel]) -> list[Channel]:
        return [part.model_copy(update={"at": (part.at - 1) * step}) for part in parts]

    timed = {name: moved(getattr(trace, name)) for name in ("runs", "flags")}
    return trace.model_copy(update={**timed, "panels": list(map(moved, trace.panels))})


def _axis_label(channels: Sequence[Channel]) -> str:
    """Several long names are left to the legend."""
    names, unit = [channel.name for channel in channels], unit_text(channels[0].unit)
    if len(names) == 1:
        is_long = len(names[0]) > _LONGEST_AXIS_NAME
        return labelled(names[0][: _LONGEST_AXIS_NAME - 1] + "…" if is_long else names[0], channels[0].unit)
    if len(", ".join(names)) <= _LONGEST_AXIS_NAME:
        return f"{', '.join(map(symbol, names))} [{unit}]"
    return f"{'Temperature' if _is_temperature(channels[0]) else 'Reading'} [{unit}]"


def _readings(trace: Trace, channel: Channel, number: int) -> Mark:
    label, colour = symbol(channel.name), _COLOURS[number % len(_COLOURS)]
    if trace.is_points:
        return Points(
            channel.at, channel.values, label, colour=colour, marker=marker_of(number), places=channel.places
        )
    marker = "o" if len(channel.at) <= _MOST_DOTTED_ROWS else ""
    dash = dash_of(number // len(_COLOURS))
    return Line(channel.at, channel.values, label, colour=colour, dash=dash, width=1, marker=marker)


def _run_starts(trace: Trace) -> list[Rule]:
    later_runs = trace.runs[1:] if len(trace.runs) <= _MOST_RULED_RUNS else ()
    return [Rule("x", float(run.at.min()), dash=":") for run in later_runs]


def _ends(trace: Trace, means: Table) -> tuple[Array, Array]:
    """Where the first and the last row of each mean stand."""
    files = means.frame[FILE].to_list()
    starts, ends = (trace.positions(files, means.frame[name].to_list()) for name in (LINE, LAST_LINE))
    return starts, ends


def _averaged(trace: Trace, later: Later) -> Iterator[Spans]:
    if later.means is None or not _is_shaded(trace, later):
        return
    starts, ends = _ends(trace, later.means)
    if len(starts) > _MOST_MEANS:
        order = np.argsort(starts)
        starts, ends = starts[order], np.maximum.accumulate(ends[order])
        step = (ends[-1] - starts[0]) / trace.rows
        is_apart = starts[1:] - ends[:-1] > max(_FINEST_SHADE * (ends[-1] - starts[0]), 1.5 * step)
        starts, ends = starts[np.append(True, is_apart)], ends[np.append(is_apart, True)]
    yield Spans(starts, ends, f"averaged {later.mean_name}s", colour=GREY, opacity=0.2)


def _means(trace: Trace, later: Later, channels: Sequence[Channel]) -> Iterator[Points]:
    means = later.means
    if means is None or len(means) > _MOST_MEANS:
        return
    starts, ends = _ends(trace, means)
    places = [
        f"{place}: {later.mean_name} {number}, the mean of {rows:,} rows"
        for number, (place, rows) in enumerate(
            zip(places_of(means, np.arange(len(means))), means.frame[AVERAGED], strict=True), 1
        )
    ]
    for channel in channels:
        yield Points(
            (starts + ends) / 2, means.values(channel.name), "mean", colour=INK, size=3, places=places
        )


def _by_standing(flags: Flags) -> list[tuple[str, Array]]:
    """The marks that stand at their readings, and those that cannot, with the words for their keys."""
    drawn = {"x": flags.at, "y": flags.values}
    is_missing, is_moved = np.zeros((2, len(flags.at)), bool)
    for axis, read in flags.true.items():
        is_missing |= np.isnan(read)
        is_moved |= read != drawn[axis]
    kinds = (("", ~is_moved), (" (off the scale)", is_moved & ~is_missing), (" (missing)", is_missing))
    return [(words, rows) for words, rows in kinds if rows.any()]


def _flagged(trace: Trace, panel: int) -> Iterator[Points]:
    """Rows that were set aside are crosses or filled, and those kept with a warning are hollow."""
    for action, fate in (("set_aside", "set aside"), ("warn", "kept, with a warning")):
        rules = list(dict.fromkeys(flags.rule for flags in trace.flags if flags.action == action))
        for flags in trace.flags:
            if (flags.panel, flags.action) != (panel, action):
                continue
            number, is_kept = rules.index(flags.rule), action == "warn"
            for standing, rows in _by_standing(flags):
                yield Points(
                    flags.at[rows],
                    flags.values[rows],
                    f"{fate}: {rule_name(flags.rule)}{standing}",
                    colour=RED,
                    marker=marker_of(number) if is_kept or number else "x",
                    size=7 if is_kept else 5,
                    hollow=is_kept,
                    places=tuple(compress(flags.places, rows)),
                    true={axis: read[rows] for axis, read in flags.true.items()},
                )


def unfitted_positions(trace: Trace, unfitted: Sequence[Unfitted], end: int) -> Array:
    files, lines = [each.file for each in unfitted], [each.lines[end] for each in unfitted]
    return trace.positions(files, lines)


def _upsets(trace: Trace, later: Later) -> Iterator[Spans]:
    """A wild reading of a column that is in no panel has nowhere to stand, so it is shaded too."""
    drawn = {channel.name for panel in trace.panels for channel in panel}
    upsets = [each for each in later.use.unfitted if each.is_upset]
    homeless = [each for each in later.use.unfitted if not each.is_upset and each.column not in drawn]
    for unfitted, label, colour in ((upsets, "upset, not fitted", RED), (homeless, _WILD, INK)):
        if unfitted:
            yield Spans(
                unfitted_positions(trace, unfitted, 0),
                unfitted_positions(trace, unfitted, 1),
                label,
                colour=colour,
            )


def _reading_in(unit: str, unfitted: Unfitted) -> float:
    """A plant of several datasets has its readings in the first one's unit."""
    if not (unit and unfitted.unit):
        return unfitted.reading
    return parse_unit(unfitted.unit).convert(unfitted.reading, parse_unit(unit))


def _wild_readings(trace: Trace, later: Later, channels: Sequence[Channel]) -> Iterator[Points]:
    names = {channel.name for channel in channels}
    wild = [each for each in later.use.unfitted if not each.is_upset and each.column in names]
    if not wild:
        return
    at = (unfitted_positions(trace, wild, 0) + unfitted_positions(trace, wild, 1)) / 2
    readings = [_reading_in(channels[0].unit, each) for each in wild]
    places = [f"{lines_of(each.file, *each.lines)}: left out of the plant {each.plant}" for each in wild]
    yield Points(at, readings, _WILD, colour=INK, marker="x", size=6, places=places)
