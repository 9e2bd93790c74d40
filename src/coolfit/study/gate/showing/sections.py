"""The answer of `coolfit history` and of `coolfit diff`: what moved beyond its uncertainty, then the rest."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial

from coolfit.core.errors import counted, listed
from coolfit.reporting.blocks import Block, Facts, Grid, Notes, Plot, Section
from coolfit.study.base.study import Address
from coolfit.study.gate.history import Move, Track
from coolfit.study.gate.showing import words
from coolfit.study.gate.showing.charts import change_chart
from coolfit.study.gate.showing.entries import History, entry_sections
from coolfit.study.gate.showing.origins import UNKNOWN

Step = tuple[Track, Move]

_MOST_ROWS, _MOST_LESSER_ROWS, _MOST_DRAWN_CHANGES = 20, 8, 20
_RULE = (
    "± is half a 95 % interval. The metrics keep only that width, so a lopsided interval is taken as "
    "symmetric. A change's uncertainty is the root of the sum of the two squares, as if the revisions were "
    "independent and their units the same. Where they share data, a smaller change may be real too."
)
_EXACT = (
    "A value with ± 0, such as a fixed exponent or a gain tuned on a given plant, is taken as exact, so any "
    "change in it counts."
)


def _capped(header: Sequence[str], rows: Sequence[Sequence[object]], caption: str, most: int) -> list[Block]:
    if len(rows) > most:
        caption += f" ({most} of {len(rows)}; the report's entries and `--json` have all)"
    return [Grid(header, rows[:most], caption)] if rows else []


def _step_row(history: History, track: Track, step: Move) -> list[str]:
    return [history.names[track.entry], words.metric_words(track), *words.step_cells(track, step)]


def _overall(tracks: Iterable[Track]) -> list[Step]:
    return [(track, track.overall) for track in tracks if track.overall]


def _ratio(step: Move) -> float:
    """The change over its uncertainty, or 0 if it has none."""
    return step.difference / step.uncertainty if step.difference and step.uncertainty else 0.0


def _share(step: Move) -> float:
    """The change over the larger of the two values. That of a word, such as a structure, comes before all."""
    sizes = [abs(end.value) for end in (step.before, step.after) if end and isinstance(end.value, float)]
    return math.inf if step.difference is None else abs(step.difference) / (max(sizes) or 1)


def _largest_first(steps: Iterable[Step]) -> list[Step]:
    return sorted(steps, key=lambda each: (abs(_ratio(each[1])), _share(each[1])), reverse=True)


def _first_to_last(history: History, tracks: Iterable[Track], caption: str, most: int) -> list[Block]:
    steps = _largest_first(_overall(tracks))
    rows = [_step_row(history, *step) for step in steps]
    ends = ("before", "after") if len(history.revisions) == 2 else ("first", "last")
    header = ["entry", "metric", ends[0], "±", ends[1], "±"]
    has_widths = any(
        end and end.half_width is not None for _, step in steps for end in (step.before, step.after)
    )
    kept = [column for column, name in enumerate(header) if has_widths or name != "±"]
    return _capped([header[at] for at in kept], [[row[at] for at in kept] for row in rows], caption, most)


def _jumps(history: History) -> list[Block]:
    steps = [(track, step) for track in history.tracks for step in track.steps if step.significant]
    steps = sorted(_largest_first(steps), key=lambda each: -each[1].revision)
    rows = [
        [history.revisions[step.revision].name, *_step_row(history, track, step)] for track, step in steps
    ]
    header = ["revision", "entry", "metric", "before", "±", "after", "±"]
    return _capped(header, rows, "Changes beyond their uncertainty, newest first", _MOST_ROWS)


def _when(history: History) -> list[Block]:
    jumps = Counter(step.revision for track in history.tracks for step in track.steps if step.significant)
    rows = [
        [revision.name, revision.date, words.subject_of(revision), jumps[at]]
        for at, revision in reversed(list(enumerate(history.revisions)))
        if jumps[at]
    ]
    caption = "Revisions with changes beyond their uncertainty"
    return _capped(["revision", "date", "subject", "changes"], rows, caption, _MOST_ROWS)


def _has_entry(history: History, revision: int, entry: Address) -> bool:
    entries = history.revisions[revision].metrics.get(entry.kind)
    return isinstance(entries, dict) and entry.name in entries


def _comings_and_goings(history: History) -> list[Block]:
    """One row for a whole entry that came or went, and one for the metrics of an entry that stayed."""
    found: dict[tuple[int, Address, str], list[str]] = {}
    for track in history.tracks:
        for move in track.moves:
            if move.event != "changed":
                found.setdefault((move.revision, track.entry, move.event), []).append(
                    words.metric_words(track)
                )
    rows = []
    for (at, entry, event), metrics in sorted(found.items(), key=lambda item: -item[0][0]):
        is_whole = _has_entry(history, at - 1, entry) != _has_entry(history, at, entry)
        what = "the whole entry" if is_whole else listed(metrics, 2)
        rows.append([history.revisions[at].name, history.names[entry], event, what])
    return _capped(
        ["revision", "entry", "event", "metrics"],
        rows,
        "Added, removed or left undetermined",
        _MOST_LESSER_ROWS,
    )


def _lesser_changes(history: History) -> list[Block]:
    rest = [track for track in history.tracks if track.steps and not (track.has_jumped or track.has_drifted)]
    judged = [track for track in rest if all(step.significant is False for step in track.steps)]
    unjudged = [track for track in rest if any(step.significant is None for step in track.steps)]
    return [
        *_first_to_last(history, judged, "Moved within their uncertainty", _MOST_LESSER_ROWS),
        *_first_to_last(history, unjudged, "Moved, with no interval to judge by", _MOST_LESSER_ROWS),
        *_comings_and_goings(history),
    ]


def _remarks(history: History, shown: Sequence[Track]) -> list[Block]:
    still = sum(not track.steps for track in history.tracks)
    entries = dict.fromkeys(track.entry for track in shown)
    simulated = [history.names[entry] for entry in entries if history.is_simulated(entry)]
    unknown = [history.names[entry] for entry in entries if history.origins[entry] == UNKNOWN]
    has_intervals = any(reading.half_width is not None for track in shown for reading in track.present)
    has_exact = any(step.uncertainty == 0 for track in shown for step in track.steps)
    return [
        f"{counted(still, 'metric')} never changed in value." if still and len(history.revisions) > 1 else "",
        f"From simulated data, in whole or in part: {', '.join(simulated)}." if simulated else "",
        f"May be simulated, as the study's files do not now say: {', '.join(unknown)}." if unknown else "",
        _RULE if has_intervals else "",
        _EXACT if has_exact else "",
        Notes(history.findings),
    ]


def _answer(history: History, when: str) -> str:
    beyond = sum(track.has_jumped or track.has_drifted for track in history.tracks)
    if beyond:
        return (
            f"{counted(beyond, 'metric')} moved beyond {'its' if beyond == 1 else 'their'} uncertainty {when}"
        )
    if any(step.significant is not None for track in history.tracks for step in track.steps):
        return f"Nothing with an interval moved beyond it {when}"
    if unjudged := sum(bool(track.steps) for track in history.tracks):
        return f"{counted(unjudged, 'metric')} moved {when}, with no interval to judge by"
    if any(track.moves for track in history.tracks):
        return f"Metrics came or went {when}, and no other moved"
    return f"Nothing moved {when}"


def _revision_list(history: History) -> Section:
    rows = [
        [number, revision.name, revision.date, words.subject_of(revision)]
        for number, revision in enumerate(history.revisions, 1)
    ]
    grid = Grid(["number", "revision", "date", "subject"], rows, "The revisions that changed the metrics")
    return Section("Revisions", [grid], is_detail=True)


def history_section(history: History, is_narrowed: bool = False) -> Section:
    """When it `is_narrowed` to some entries or metrics, the terminal gives each of their values too."""
    first, last = (words.revision_words(history.revisions[end]) for end in (0, -1))
    shown = [track for track in history.tracks if track.moves or is_narrowed]
    parts = [*entry_sections(history, shown or history.tracks, not is_narrowed), _revision_list(history)]
    if len(history.revisions) == 1:
        advice = "Commit `reports/metrics.json` with each run, and its history will show here."
        blocks = [Facts([("Revision", last)]), advice, *_remarks(history, shown)]
        return Section("Only one revision holds results, so there is nothing to compare", blocks, parts=parts)
    drifted = [track for track in history.tracks if track.has_drifted]
    blocks = [
        Facts([("From", first), ("To", last)]),
        *_when(history),
        *_jumps(history),
        *_first_to_last(history, drifted, "Drifted beyond their uncertainty, in no one step", _MOST_ROWS),
        *([] if is_narrowed else _lesser_changes(history)),
        *_remarks(history, shown),
    ]
    return Section(_answer(history, f"over {len(history.revisions)} revisions"), blocks, parts=parts)


def _change_plot(history: History) -> list[Plot]:
    weighed = [(track, step) for track, step in _largest_first(_overall(history.tracks)) if _ratio(step)]
    drawn = weighed[:_MOST_DRAWN_CHANGES]
    ratios = [(history.names[track.entry], words.metric_words(track), _ratio(step)) for track, step in drawn]
    which = "Each change" if len(drawn) == len(weighed) else f"The largest {len(drawn)} changes, each"
    caption = f"{which} as a multiple of its uncertainty, where it has one. Right of the band it is beyond."
    simulated = any(history.is_simulated(track.entry) for track, _ in drawn)
    return [Plot("changes", caption, partial(change_chart, ratios, simulated))] if drawn else []


def diff_section(history: History) -> Section:
    """Of a history with two revisions."""
    shown = [track for track in history.tracks if track.moves]
    jumped = [track for track in shown if track.has_jumped]
    blocks = [
        *_first_to_last(history, jumped, "Changes beyond their uncertainty", _MOST_ROWS),
        *_change_plot(history),
        *_lesser_changes(history),
        *_remarks(history, shown),
    ]
    title = _answer(history, f"since {history.revisions[0].name}")
    return Section(title, blocks, parts=entry_sections(history, shown, is_detail=True))
