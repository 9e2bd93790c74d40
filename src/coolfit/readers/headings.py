"""The rows above a table become one header and one unit for each column."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from coolfit.quantities.units import is_unit
from coolfit.readers.headers import Column, name_columns, split_header
from coolfit.readers.name_units import is_time_name, names_a_quantity
from coolfit.readers.shapes import Row, is_moment, shape_of, value_columns

ROWS_ABOVE = 16
_MOST_ROWS = 8
_BRACKETED = re.compile(r"\[[^\]]*\]|\([^()]*\)")
_UNIT_LABEL = re.compile(r"(?i)\W*(?:units?|einheit(?:en)?|unités?|単位|单位)\W*")
_NAMES_LABEL = re.compile(
    r"(?i)(?:headers?|columns?|fields|labels?|names|(?:data )?format|data(?=:))\b\s*:?\s*"
)


@dataclass(frozen=True)
class Heading:
    headers: tuple[str, ...] = ()
    unit_cells: tuple[str, ...] = ()

    def columns(self, width: int = 0) -> list[Column]:
        padding = [""] * (width - len(self.headers))
        return name_columns([*self.headers, *padding], self.unit_cells)

    @property
    def named(self) -> int:
        """How many columns there are, up to the last that has a name."""
        return max((index + 1 for index, header in enumerate(self.headers) if header), default=0)


def _cell(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""


def _unit_share(row: Row, data: Row) -> float:
    """Over the columns of numbers; a clock's format or a channel's label is no unit."""
    numbers = [column for column in value_columns(shape_of(data)) if not is_moment(data[column])]
    filled = [cell for column in numbers if (cell := _cell(row, column))]
    units = sum((is_unit(cell) and cell != "1") or bool(_BRACKETED.fullmatch(cell)) for cell in filled)
    return units / max(len(filled), 1) + (units > 0 and bool(_UNIT_LABEL.fullmatch(_cell(row, 0))))


def is_unit_row(row: Row, data: Row) -> bool:
    units = [cell for cell in row if is_unit(cell) and cell != "1"]
    # A maker's own units may outnumber the known ones, but names are seldom three different units.
    is_beyond_chance = len({cell for cell in units if len(cell) > 1 or cell == "%"}) > 2
    is_beyond_chance &= max(map(len, row[1:]), default=0) <= 10 and len(set(row)) < len(row) - 1
    return bool(units) and _unit_share(row, data) >= (0.25 if is_beyond_chance else 0.5)


def find_heading(above: Sequence[Row], data: Row, names: int | None = None) -> Heading:
    """`data` is a usual row of the table. `names` forces the row of names, as an index into `above`."""
    above = [_unlabelled(_uncommented(row), data) for row in above]
    block = _block(above, data) if names is None else list(range(max(names - 1, 0), len(above)))
    units = _unit_row(above, [index for index in block if index != names], data)
    if names is None:
        others = [
            index
            for index in block
            if index != units and _may_name(above[index], data, len(above) - 1 - index)
        ]
        # Names such as h and m are also units.
        if not others and units is not None and not _is_setting(above[units], data):
            others, units = [units], None
        if not others:
            return Heading()
        names = max(others, key=lambda index: _rank(above, index, units, data))
        if units is None and _ends_settings(above, names, data):
            return Heading()
    near = sorted({*block, max(block[0] - 1, 0)} - {names}, key=lambda index: (abs(index - names), index))
    headers, unit_cells = _composed(above, names, near, units)
    return Heading(tuple(headers), tuple(unit_cells))


def distant_heading(above: Sequence[Row], data: Row) -> Heading:
    """Names that stand far above a wide table, perhaps behind the tag and the stamp that every line has."""
    for row in reversed(above):
        shape = shape_of(row)
        if len(row) == len(data) > 4 and shape.count("t") > 0.6 * len(row) and len(set(row)) > len(row) / 2:
            return Heading(tuple(cell * (kind == "t") for cell, kind in zip(row, shape, strict=False)))
    return Heading()


def _uncommented(row: Row) -> Row:
    return [row[0].lstrip("#%;! ") or row[0], *row[1:]] if row else row


def _unlabelled(row: Row, data: Row) -> Row:
    """A header may say what it is: 'Columns: time, T', 'Headers, time, T', or before the rows' own tag."""
    if len(row) == len(data) + 1 and shape_of(data[:1]) == "t" and row[1] == data[0].lstrip("$#"):
        return row[1:]
    label = _NAMES_LABEL.match(row[0]) if row else None
    if label is None:
        return row
    if rest := row[0][label.end() :]:
        if ":" not in label[0]:
            return row
        is_enclosed = rest[0] + row[-1][-1:] in ("()", "[]", '""') and len(row) > 1
        return [rest[1:], *row[1:-1], row[-1][:-1]] if is_enclosed else [rest, *row[1:]]
    return row[1:] if len(row) == len(data) + 1 else row


def _is_ruler(row: Row) -> bool:
    return not "".join(row).strip("-=_*#~+ ")


def _covers(row: Row, data: Row) -> bool:
    width, filled = len(shape_of(data).replace(" ", "")), sum(map(bool, row))
    return filled > width / 2 or (len(row) == len(data) and filled > 0 and not row[0])


def _block(above: Sequence[Row], data: Row) -> list[int]:
    """The last rows that reach across the table."""
    block: list[int] = []
    for index in reversed(range(len(above))):
        row = above[index]
        if _is_ruler(row) and not is_unit_row(row, data):
            continue
        if _covers(row, data) or (is_unit_row(row, data) and not block):
            block.insert(0, index)
        elif any(not is_unit_row(above[other], data) for other in block):
            break
    # Above a narrow table, each 'key, value' of the preamble reaches across it too.
    return block[-(_MOST_ROWS if len(shape_of(data)) > 2 else 3) :]


def _unit_row(above: Sequence[Row], block: list[int], data: Row) -> int | None:
    rows = [index for index in block if is_unit_row(above[index], data)]
    best = max(reversed(rows), key=lambda index: _unit_share(above[index], data), default=None)
    is_narrow = len(shape_of(data)) <= 2
    if best is None or best == block[-1] or (best != block[0] and not is_narrow):
        return best
    # Above the names, it must be beyond doubt: 'Power, W' may be a line of the preamble.
    cells = [cell for cell in above[best] if cell]
    labelled = bool(_UNIT_LABEL.fullmatch(cells[0]))
    plain = [is_unit(cell) or ":" in cell or cell.count("/") == 2 for cell in cells[labelled:]]
    return best if sum(plain) >= (0.8 if len(plain) < 10 else 0.4) * len(plain) else None


def _is_setting(row: Row, data: Row) -> bool:
    # A name may start with '=' too. Two cells are a key and its value, unless they read as columns.
    is_telling = any(is_time_name(cell) or split_header(cell).unit for cell in row)
    is_names = shape_of(row) == "t" * len(data) and (len(row) > 2 or is_telling)
    is_assigned = _cell(row, 1).startswith("=") and not is_names
    is_assigned |= any(re.match(r"=[-+\d]", cell) for cell in row)
    is_assigned |= len(row) == 2 and row[0].endswith(":") and not row[1].endswith(":")
    return is_assigned or "=" in row or any(map(is_moment, row[1:]))


def _ends_settings(above: Sequence[Row], names: int, data: Row) -> bool:
    """Over two columns, the last of a list of 'key, value' lines, with a title below it, names nothing."""
    if len(shape_of(data)) != 2 or names < 5 or names == len(above) - 1:
        return False
    is_telling = any(is_time_name(cell) or names_a_quantity(cell) or "(" in cell for cell in above[names])
    return not is_telling and all(len(shape_of(row)) == 2 for row in above[names - 5 : names])


def _may_name(row: Row, data: Row, rows_below: int) -> bool:
    """A setting or a sentence is of the preamble. Numbers are names only next to the data."""
    shape = shape_of(row)
    is_sentence = len(data) == 1 and len(row[0].split()) > 5
    is_wordy = rows_below < 3 or shape.count("v") <= shape.count("t") / 2
    is_of_another = rows_below > 0 and shape.count("t") > 2 * len(data)
    return "t" in shape and is_wordy and not (_is_setting(row, data) or is_sentence or is_of_another)


def _rank(above: Sequence[Row], index: int, units: int | None, data: Row) -> tuple[float, ...]:
    row, body = above[index], shape_of(data)
    shape = shape_of(row).ljust(len(body))
    cells = [_cell(row, column) for column in value_columns(body)] or [""]
    words = {_cell(row, column) for column in value_columns(body) if shape[column] == "t"}
    with_units = sum(bool(split_header(cell).unit) for cell in words) / len(cells)
    words = {word for word in words if not word.startswith("/")}  # A sensor's address.
    # A row of serial numbers is distinct, but names nothing.
    telling = (len(words) + len(set(cells) - {""})) / 2 / len(cells) + with_units / 2
    telling += sum(map(bool, cells)) / len(cells)
    fits = len(body) <= len(shape.rstrip()) <= len(data) + 1
    is_timed = len(body) > 2 and any(is_time_name(cell) for cell in words)
    is_physical = any(map(names_a_quantity, words))
    return round(telling + 0.2 * fits, 1), is_physical, index + 1 == units, is_timed, index


def _composed(
    above: Sequence[Row], names: int, near: list[int], units: int | None
) -> tuple[list[str], list[str]]:
    """Names, completed from the rows beside them: a group's title, or a unit that merged cells share."""
    headers = list(above[names])
    unit_cells = [_cell(above[units], column) if units is not None else "" for column in range(len(headers))]
    beside = [above[index] for index in near if abs(index - names) == 1]
    for column, header in enumerate(headers):
        if header.startswith("in ") and is_unit(header[3:]):
            unit_cells[column], headers[column] = header[3:], ""
        elif _BRACKETED.fullmatch(header) and is_unit(header):
            unit_cells[column], headers[column] = header, ""
        for cell in (_cell(row, column) for row in beside if sum(map(bool, row)) > 1):
            if _BRACKETED.fullmatch(cell) and is_unit(cell):
                unit_cells[column] = unit_cells[column] or cell
            elif not headers[column] and shape_of([cell]) == "t" and not is_unit(cell):
                headers[column] = cell
            elif len(headers) > 2 and cell != header and not is_time_name(header):
                unit_cells[column] = unit_cells[column] or split_header(cell).unit
    for index in near[:3]:
        headers = _told_apart(headers, above[index], is_above=index < names)
    return headers, unit_cells


def _told_apart(headers: list[str], row: Row, is_above: bool) -> list[str]:
    """Names that repeat, as In and Out do, take the title above them or the label below."""
    counts = Counter(headers)
    if is_above and sum(map(bool, row)) < 2:
        return headers
    titles = [_cell(row, column) for column in range(len(headers))]
    # Titles of groups leave more gaps than names that are written over two lines.
    is_first_line = len(titles) > 8 and 0.65 * len(titles) < sum(map(bool, titles)) < len(set(titles)) * 2
    is_first_line &= is_above and not all(titles[2:-1]) and not re.search("[:=]", "".join(titles))
    if is_first_line and len(counts) < len(headers):
        return [f"{title} {header}".strip() for title, header in zip(titles, headers, strict=True)]
    joined = []
    for header, title in zip(headers, _spread(titles, headers) if is_above else titles, strict=True):
        is_open = header and counts[header] > 1 and title != header and not is_unit(title)
        joined.append(
            " ".join((title, header) if is_above else (header, title)).strip() if is_open else header
        )
    return joined if len(set(joined)) > len(counts) else headers


def _spread(titles: list[str], headers: list[str]) -> list[str]:
    """A title holds for its block of names, if those repeat, and otherwise up to the next title."""
    first = next((header for header in headers if header and headers.count(header) > 1), None)
    starts = [column for column, header in enumerate(headers) if header == first]
    blocks = [(start, end, set(titles[start:end]) - {""}) for start, end in pairwise([*starts, len(headers)])]
    spread = titles.copy()
    for column in range(1, len(spread)):
        spread[column] = spread[column] or spread[column - 1]
    if all(len(own) == 1 for _, _, own in blocks):
        for start, end, own in blocks:
            spread[start:end] = [*own] * (end - start)
    return spread
