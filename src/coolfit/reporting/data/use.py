"""What the plants that use a dataset made of its rows."""

from typing import NamedTuple


class Unfitted(NamedTuple):
    """The first and last `lines` of an upset or a wild reading that a plant found in its output, `column`."""

    plant: str
    column: str
    is_upset: bool
    file: str
    lines: tuple[int, int]
    reading: float
    unit: str


class Use(NamedTuple):
    """`sample_time` is the seconds between rows, if the plants state it and agree."""

    unfitted: tuple[Unfitted, ...] = ()
    sample_time: float | None = None
