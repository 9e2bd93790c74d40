"""Figures of metrics against revisions."""

from collections.abc import Sequence

import numpy as np

from coolfit.reporting.charts import (
    BLUE,
    GREY,
    RED,
    Axis,
    Band,
    Chart,
    Line,
    Mark,
    Panel,
    Points,
    Remark,
    Spans,
)
from coolfit.reporting.text import plain, printable
from coolfit.study.gate.history import Track
from coolfit.study.gate.revisions import Revision
from coolfit.study.gate.showing.words import metric_words, revision_words, scale_of

_MOST_NAMED_REVISIONS = 20
_LARGEST_DRAWN = 1e300  # An axis overflows near the largest float.
_BEYOND = "beyond its uncertainty"


def _values_and_widths(track: Track) -> np.ndarray:
    found = np.full((2, len(track.readings)), np.nan)
    for reading in track.present:
        for row, number in enumerate((reading.value, reading.half_width)):
            if isinstance(number, float) and abs(number) < _LARGEST_DRAWN:
                found[row, reading.revision] = scale_of(track) * number
    return found


def _panel(track: Track, revisions: Sequence[Revision], x: np.ndarray) -> Panel:
    values, widths = _values_and_widths(track)
    has_jumped = np.isin(np.arange(len(x)), [step.revision for step in track.steps if step.significant])
    has_interval = np.isfinite(widths)
    is_crowded = len(x) > _MOST_NAMED_REVISIONS

    def points(rows: np.ndarray, label: str, colour: str, marker: str = "o") -> Points:
        is_bare = not has_interval[rows].any()
        is_slight = is_crowded and label != _BEYOND
        return Points(
            x[rows],
            values[rows],
            label,
            colour=colour,
            marker=marker,
            size=2 if is_slight else 4.5,
            hollow=is_bare,
            places=[revision_words(revisions[row]) for row in np.flatnonzero(rows)],
            y_bars=None if is_bare or is_slight else ((values - widths)[rows], (values + widths)[rows]),
        )

    marks: list[Mark] = [Line(x, values, colour=GREY, width=0.7)]
    if is_crowded and has_interval.any():  # Bars would hide the points.
        marks.insert(0, Band(x, values - widths, values + widths, "value, 95 %"))
    if undetermined := [reading.revision for reading in track.present if reading.value is None]:
        marks.append(Spans(x[undetermined] - 0.5, x[undetermined] + 0.5, "undetermined", colour=GREY))
    groups = (
        points(has_interval & ~has_jumped, "value, 95 %", BLUE),
        points(np.isfinite(values) & ~has_interval, "no interval", BLUE),
        points(has_jumped, _BEYOND, RED, "D"),
    )
    return Panel(
        Axis(metric_words(track)), [*marks, *(group for group in groups if group.places)], height=0.5
    )


def history_chart(tracks: Sequence[Track], revisions: Sequence[Revision], simulated: bool) -> Chart:
    if len(revisions) <= _MOST_NAMED_REVISIONS:
        x = np.arange(len(revisions))
        axis = Axis("Revision", names=[printable(revision.name) for revision in revisions])
    else:
        x = np.arange(1, len(revisions) + 1)
        axis = Axis("Revision number, oldest first")
    return Chart(axis, [_panel(track, revisions, x) for track in tracks], simulated=simulated)


def change_chart(ratios: Sequence[tuple[str, str, float]], simulated: bool) -> Chart:
    """From the entry, the metric and its change as a multiple of its uncertainty."""
    entries, metrics, signed = zip(*ratios, strict=True)
    x, y = np.abs(signed), np.arange(len(ratios))
    smallest, largest = min(x.min(), 0.5), max(x.max(), 2)
    room = (largest / smallest) ** 0.4  # For the words, which stand left of their points.
    low, high = smallest / room, largest * 1.5
    marks: list[Mark] = [Spans([low], [1], "within its uncertainty", colour=GREY)]
    for sign, label, colour, marker in ((1, "rose", RED, "^"), (-1, "fell", BLUE, "v")):
        rows = y[np.sign(signed) == sign]
        if places := [f"{entries[row]}: {plain(metrics[row])}" for row in rows]:
            marks.append(Points(x[rows], rows, label, colour=colour, marker=marker, size=5, places=places))
    marks += [Remark(x[row], row, metrics[row]) for row in y]
    axis = Axis("Size of the change ÷ its uncertainty", log=True, limits=(low, high))
    return Chart(axis, [Panel(Axis("", names=entries), marks)], wide=True, simulated=simulated)
