"""Column names and units, from header cells."""

import re
from collections import Counter
from collections.abc import Sequence

from coolfit.quantities.units import is_unit, parse_unit, unit_for

_PATTERNS = [
    re.compile(pattern)
    for pattern in (
        r"(.*?)[\s,_]*\[([^\]]*)\]",
        r"(.*?)[\s,_]*\(((?:[^()]|\([^()]*\))*)\)",
        r"(.*?),\s*([^,(]+?)\s*(?:\(.*\))?",
        r"(.*?)\s+(?:/|in)\s+(.+)",
        r"(.*?)[\s_]*([°º][CF]|deg[CF])",
    )
]


def split_header(header: str) -> tuple[str, str]:
    """`'Heat flux (W/cm2)'` as ('Heat flux', 'W/cm2'). Brackets that hold no unit stay in the name."""
    header = " ".join(header.replace("（", "(").replace("）", ")").split())
    for pattern in _PATTERNS:
        match = pattern.fullmatch(header[:300])
        if match and match[1] and is_unit(match[2]):
            return match[1], parse_unit(match[2]).text
    return header, ""


def name_columns(headers: Sequence[str], unit_cells: Sequence[str] = ()) -> dict[str, str]:
    """A distinct name and a unit for each column; one without a header is `c1`, `c2`, ..."""
    pairs = [split_header(header) for header in headers]
    counts = Counter(name for name, _ in pairs)
    named: dict[str, str] = {}
    for index, (name, unit) in enumerate(pairs):
        if not unit and index < len(unit_cells) and is_unit(unit_cells[index]):
            unit = unit_cells[index]
        if counts[name] > 1 and len({other for same, other in pairs if same == name}) > 1:
            name = " ".join(headers[index].split())
        base = name = name.lstrip("_") or f"c{index + 1}"
        repeat = 1
        while name in named:
            repeat += 1
            name = f"{base}_{repeat}"
        named[name] = unit_for(name, unit).text
    return named
