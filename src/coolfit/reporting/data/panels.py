"""Which columns of a log are drawn, and which of them share a panel."""

from collections.abc import Sequence
from typing import NamedTuple

_MOST_IN_A_PANEL, _MOST_LINES = 8, 12
# Columns of one unit share a panel if each still takes this share of its height.
_LEAST_HEIGHT = 0.04


class Range(NamedTuple):
    name: str
    unit: str
    low: float
    high: float


def _can_join(column: Range, panel: list[Range]) -> bool:
    if column.unit in ("", "-", "1") or column.unit != panel[0].unit or len(panel) == _MOST_IN_A_PANEL:
        return False
    together = [*panel, column]
    height = max(each.high for each in together) - min(each.low for each in together)
    return all(each.high - each.low >= _LEAST_HEIGHT * height for each in together)


def arranged(columns: Sequence[Range], most_panels: int) -> list[list[Range]]:
    """Where not all the columns fit, the earliest go in."""
    panels: list[list[Range]] = []
    for column in columns:
        if shared := next((panel for panel in panels if _can_join(column, panel)), None):
            shared.append(column)
        elif len(panels) < most_panels:
            panels.append([column])
        if sum(map(len, panels)) == _MOST_LINES:
            break
    return panels
