"""Figures of metrics against revisions."""

from collections.abc import Sequence

import numpy as np

from coolfit.reporting.charts import BLUE, GREY, RED, Axis, Chart, Line, Mark, Panel, Points, Remark, Spans
from coolfit.reporting.text import plain, printable
from coolfit.study.gate.history import Track
from coolfit.study.gate.revisions import Revision
from coolfit.study.gate.showing.words import metric_words, revision_words, scale_of

_MOST_NAMED_REVISIONS = 20
_BEYOND = "beyond its uncertainty"


def _panel(track: Track, revisions: Sequence[Revision], x: np.ndarray) -> Panel:
    values, widths = np.full((2, len(revisions)), np.nan)
    for reading in track.present:
        if isinstance(reading.value, float):
            values[reading.revision] = scale_of(track) * reading.value
        if reading.half_width is not None:
            widths[reading.revision] = scale_of(track) * reading.half_width
    has_jumped = np.isin(np.arange(len(x)), [step.revision for step in track.steps if step.significant])
    has_interval = np.isfinite(widths)
    size = 4 if len(x) <= _MOST_NAMED_REVISIONS else 2

    def points(rows: np.ndarray, label: str, colour: str, marker: str = "o") -> Points:
        is_bare = not has_interval[rows].any()
        return Points(
            x[rows],
            values[rows],
            label,
            colour=colour,
            marker=marker,
            size=5 if label == _BEYOND else size,
            hollow=is_bare,
            places=[revision_words(revisions[row]) for row in np.flatnonzero(rows)],
            y_bars=None if is_bare else ((values - widths)[rows], (values + widths)[rows]),
        )

    marks: list[Mark] = [Line(x, values, colour=GREY, width=0.7)]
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
    low, high = min(x.min(), 0.2) / 2, max(x.max(), 2)
    marks: list[Mark] = [Spans([low], [1], "within its uncertainty", colour=GREY)]
    for sign, label, colour, marker in ((1, "rose", RED, "^"), (-1, "fell", BLUE, "v")):
        rows = y[np.sign(signed) == sign]
        if places := [f"{entries[row]}: {plain(metrics[row])}" for row in rows]:
            marks.append(Points(x[rows], rows, label, colour=colour, marker=marker, size=5, places=places))
    marks += [Remark(x[row], row, metrics[row]) for row in y]
    # The longer axis leaves room for the words beside the largest change.
    axis = Axis("Size of the change ÷ its uncertainty", log=True, limits=(low, high * (high / low) ** 0.4))
    return Chart(axis, [Panel(Axis("", names=entries), marks)], wide=True, simulated=simulated)
