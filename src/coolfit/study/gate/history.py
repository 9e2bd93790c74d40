"""How a study's exponents, errors and gains moved from one revision to another."""

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any, Literal, NamedTuple

from coolfit.core.errors import InputError, unknown
from coolfit.core.records import Record
from coolfit.study.base.metrics import HALF_WIDTH, Metrics, flattened
from coolfit.study.base.study import Address
from coolfit.study.kinds.listing import KINDS

Path = tuple[str, ...]

_COMPARED = {metric for kind in KINDS.values() for metric in kind.compared} | {"best"}
# An entry's keys that hold estimates or errors, which are followed even where they have no interval.
_ESTIMATES = {"exponents", "coefficients", "parameters", "gain", "tests"}
_ERRORS = ("rmse", "mape")


class Change(Record):
    """`significant` is None where the metric has no interval."""

    metric: str
    before: float | str | None
    after: float | str | None
    uncertainty: float | None
    significant: bool | None


class Reading(NamedTuple):
    """A metric at one revision, which goes by its place in the list. A value of None is undetermined."""

    revision: int
    value: float | str | None
    half_width: float | None


class Move(NamedTuple):
    """What happened to a metric at a revision. A value is compared with the last that was known."""

    revision: int
    event: Literal["changed", "added", "removed", "undetermined", "determined"]
    before: Reading | None
    after: Reading | None

    @property
    def difference(self) -> float | None:
        old, new = (reading and reading.value for reading in (self.before, self.after))
        return new - old if isinstance(old, float) and isinstance(new, float) else None

    @property
    def uncertainty(self) -> float | None:
        """The 95 % half-width of the difference of two independent estimates: sqrt(a² + b²)."""
        old, new = (reading.half_width if reading else None for reading in (self.before, self.after))
        return None if old is None or new is None else math.hypot(old, new)

    @property
    def significant(self) -> bool | None:
        if self.difference is None or self.uncertainty is None:
            return None
        return abs(self.difference) > self.uncertainty

    def as_change(self, metric: str) -> Change:
        return Change(
            metric=metric,
            before=self.before.value if self.before else None,
            after=self.after.value if self.after else None,
            uncertainty=self.uncertainty,
            significant=self.significant,
        )


@dataclass(frozen=True)
class Track:
    """One metric, with a reading for each revision, or None where it is absent."""

    path: Path
    readings: Sequence[Reading | None]

    @property
    def metric(self) -> str:
        return ".".join(self.path)

    @property
    def entry(self) -> Address:
        return Address(*self.path[:2])

    @property
    def present(self) -> list[Reading]:
        return [reading for reading in self.readings if reading]

    @cached_property
    def moves(self) -> list[Move]:
        return list(self._moves())

    def _moves(self) -> Iterator[Move]:
        known: Reading | None = None
        for revision, now in enumerate(self.readings):
            previous = self.readings[revision - 1] if revision else now
            if now is None:
                if previous:
                    yield Move(revision, "removed", previous, None)
                continue
            if previous is None:
                yield Move(revision, "added", None, now)
            elif (previous.value is None) != (now.value is None):
                yield Move(revision, "undetermined" if now.value is None else "determined", previous, now)
            if now.value is not None:
                if known and known.value != now.value:
                    yield Move(revision, "changed", known, now)
                known = now

    @property
    def steps(self) -> list[Move]:
        return [move for move in self.moves if move.event == "changed"]

    @cached_property
    def overall(self) -> Move | None:
        """From the first known value to the last, if it ever changed. Small steps can add up."""
        known = [reading for reading in self.present if reading.value is not None]
        return Move(known[-1].revision, "changed", known[0], known[-1]) if self.steps else None

    @property
    def has_jumped(self) -> bool:
        return any(step.significant for step in self.steps)

    @property
    def has_drifted(self) -> bool:
        return bool(self.overall and self.overall.significant) and not self.has_jumped

    def summary(self) -> dict[str, Any]:
        moves = [
            {"revision": move.revision, "event": move.event}
            | move.as_change(self.metric).model_dump(exclude={"metric"})
            for move in self.moves
        ]
        return {
            "metric": self.metric,
            "values": [reading._asdict() for reading in self.present],
            "moves": moves,
            "overall": self.overall and self.overall.as_change(self.metric).model_dump(exclude={"metric"}),
        }


def _number(value: object) -> float | None:
    return float(value) if isinstance(value, int | float) and abs(value) <= sys.float_info.max else None


def _reading(revision: int, flat: dict[Path, Any], path: Path) -> Reading | None:
    if path not in flat:
        return None
    value = flat[path]
    if isinstance(value, str | bool):
        return Reading(revision, value if isinstance(value, str) else str(value).lower(), None)
    number = _number(value)
    width = _number(flat.get(_width_of(path)))
    has_interval = number is not None and width is not None and width >= 0
    return Reading(revision, number, width if has_interval else None)


def _width_of(path: Path) -> Path:
    return (*path[:-1], path[-1] + HALF_WIDTH)


def _matches(path: Path, pattern: str) -> bool:
    """Whether the path ends in the pattern. As in bounds, `all` stands for any name."""
    parts = ["*" if part == "all" else part for part in pattern.replace("[", "[[]").split(".")]
    return fnmatchcase(".".join(["", *path]), ".".join(["*", *parts]))


def _chosen(paths: list[Path], followed: list[Path], pattern: str) -> list[Path]:
    """Any metric that the pattern names, and those that are followed under a kind, an entry or a group."""
    under = f"{pattern}.*"
    chosen = [path for path in paths if _matches(path, pattern)]
    chosen += [path for path in followed if _matches(path, under)]
    if chosen:
        return chosen
    if any(_matches(path, under) for path in paths):
        raise InputError(
            f"'{pattern}' holds no exponent, error or gain. For all its metrics, give '{under}'."
        )
    names = (
        [".".join(path) for path in paths] if "." in pattern else [key for path in paths for key in path[1:]]
    )
    raise unknown("entry or metric", pattern, dict.fromkeys(names))


def tracks(versions: Sequence[Metrics], patterns: Sequence[str] = ()) -> list[Track]:
    """The exponents, errors and gains of these versions, or the metrics that the patterns choose."""
    flats = [dict(flattened(metrics)) for metrics in versions]
    every = dict.fromkeys(path for flat in reversed(flats) for path in flat if len(path) > 2)
    widths = {_width_of(path) for path in every}
    paths = [path for path in every if path not in widths]
    followed = [
        path
        for path in paths
        if _width_of(path) in every
        or path[-1] in _COMPARED
        or path[2] in _ESTIMATES
        or path[2].endswith(_ERRORS)
    ]
    chosen = {path for pattern in patterns for path in _chosen(paths, followed, pattern)}
    return [
        Track(path, [_reading(revision, flat, path) for revision, flat in enumerate(flats)])
        for path in ([path for path in paths if path in chosen] if patterns else followed)
    ]


def changes(earlier: Metrics, now: Metrics) -> list[Change]:
    """Exponents, errors and gains that differ. A change is significant beyond the two intervals combined."""
    found = [move.as_change(track.metric) for track in tracks([earlier, now]) for move in track.moves]
    return [change for change in found if change.before != change.after]
