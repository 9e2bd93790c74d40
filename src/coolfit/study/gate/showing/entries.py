"""A study's history, and the part of its report that each entry has."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

from coolfit.core.errors import counted
from coolfit.core.records import Findings
from coolfit.reporting.blocks import Grid, Plot, Section
from coolfit.reporting.digits import show, within
from coolfit.reporting.text import printable
from coolfit.study.base.study import Address
from coolfit.study.gate.history import Move, Track, tracks
from coolfit.study.gate.revisions import Revision
from coolfit.study.gate.showing import words
from coolfit.study.gate.showing.charts import history_chart
from coolfit.study.gate.showing.origins import origins_of

_MOST_PLOTS, _PANELS_IN_A_PLOT = 12, 4


@dataclass(frozen=True)
class History:
    revisions: Sequence[Revision]
    tracks: Sequence[Track]
    origins: Mapping[Address, str]
    findings: Findings = ()

    @classmethod
    def of(cls, revisions: Sequence[Revision], patterns: Sequence[str] = (), findings: Findings = ()) -> Self:
        versions = [revision.metrics for revision in revisions]
        found = tracks(versions, patterns)
        return cls(revisions, found, origins_of((track.entry for track in found), versions), findings)

    @cached_property
    def names(self) -> dict[Address, str]:
        """Each entry's name, with its kind where two share one."""
        uses = Counter(entry.name for entry in self.origins)
        return {
            entry: printable(".".join(entry) if uses[entry.name] > 1 else entry.name)
            for entry in self.origins
        }

    def is_simulated(self, entry: Address) -> bool:
        return "simulated" in self.origins[entry]

    def summary(self) -> dict[str, Any]:
        return {
            "revisions": [{"commit": r.commit, "date": r.date, "subject": r.subject} for r in self.revisions],
            "metrics": [track.summary() | {"origin": self.origins[track.entry]} for track in self.tracks],
        }


def _interest(track: Track) -> tuple[bool, ...]:
    """Sorts first what a reader most wants to see."""
    has_interval = any(reading.half_width for reading in track.present)
    return (not (track.has_jumped or track.has_drifted), not track.steps, not has_interval, not track.moves)


def _move_row(track: Track, move: Move) -> list[str]:
    if move.after is None:
        return [*[show(None)] * 4, move.event]
    scale = words.scale_of(track)
    difference, uncertainty = (each and scale * each for each in (move.difference, move.uncertainty))
    return [
        *words.reading_cells(track, move.after, words.digits_to_tell_apart(move)),
        within(difference, uncertainty),
        within(uncertainty, uncertainty),
        words.verdict_words(move),
    ]


def _values(history: History, own: Sequence[Track]) -> Grid:
    rows = []
    for track in own:
        # A value that came back changed has one row, for the change.
        cells = {move.revision: _move_row(track, move) for move in track.moves}
        if first := track.readings[0]:
            cells = {0: [*words.reading_cells(track, first), show(None), show(None), "first"]} | cells
        rows += [[words.metric_words(track), history.revisions[at].name, *row] for at, row in cells.items()]
    return Grid(
        ["metric", "revision", "value", "±", "change", "uncertainty", "verdict"],
        rows,
        "Each value when it first appears and whenever it changes",
    )


def _plots(history: History, own: Sequence[Track], most: int) -> list[Plot | str]:
    entry = own[0].entry
    numeric = [track for track in own if any(isinstance(each.value, float) for each in track.present)]
    drawn = numeric[: most * _PANELS_IN_A_PLOT]
    name = re.sub(r"[^\w.-]", "-", "-".join(entry))
    caption = (
        f"The metrics of {history.names[entry]} at each revision, with their 95 % intervals. A diamond "
        "marks a change from the last known value that is larger than its uncertainty."
    )
    groups = [drawn[start : start + _PANELS_IN_A_PLOT] for start in range(0, len(drawn), _PANELS_IN_A_PLOT)]
    plots = [
        Plot(
            f"{name}-{number}",
            caption,
            partial(history_chart, group, history.revisions, history.is_simulated(entry)),
        )
        for number, group in enumerate(groups, 1)
    ]
    left = len(numeric) - len(drawn)
    advice = f"The figures leave out {counted(left, 'metric')}. `coolfit history NAME` draws what you name."
    return [*plots, advice if left else ""]


def entry_sections(history: History, shown: Sequence[Track], is_detail: bool) -> list[Section]:
    """Entries that moved most come first, and share the figures."""
    by_entry: dict[Address, list[Track]] = {}
    for track in sorted(shown, key=_interest):
        by_entry.setdefault(track.entry, []).append(track)
    sections = []
    for place, (entry, own) in enumerate(by_entry.items()):
        most = max(_MOST_PLOTS // len(by_entry), 1) if place < _MOST_PLOTS else 0
        blocks = [*_plots(history, own, most), _values(history, own)]
        sections.append(Section(history.names[entry], blocks, history.origins[entry], is_detail=is_detail))
    return sections
