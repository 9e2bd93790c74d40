"""Numbers as text, with no more digits than they deserve."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

# The Particle Data Group's rule: an uncertainty keeps two digits up to 35, and one from there.
_TWO_DIGITS_BELOW = 3.55
_PLAIN_SIZES = (1e-4, 1e7)
# The two parts of a number such as 1.3e-06, which a page or a paper sets as a power of ten.
EXPONENT_FORM = re.compile(r"(?<![\w.])(\d(?:\.\d+)?)e([+-]\d+)\b")


class Number(str):
    """Text that remembers its value, so that a workbook gets a number and a page aligns it as one.

    `digits` are the significant ones that were asked for. With none, its text must stay as it is.
    """

    value: float
    digits: int

    def __new__(cls, text: str, value: float, digits: int = 0) -> Self:
        number = super().__new__(cls, text)
        number.value, number.digits = float(value), digits
        return number


def show(value: object, digits: int = 4) -> str:
    """Any cell as text. A number with no known uncertainty gets `digits` significant digits."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        size = abs(float(f"{value:.{digits}g}"))
        if 10**digits <= size < _PLAIN_SIZES[1]:
            whole = value if digits >= 4 else math.copysign(size, value)
            return Number(f"{whole:,.0f}" if size >= 1e4 else f"{whole:.0f}", value, digits)
        return Number(f"{value + 0.0:{',' * (size >= 1e4)}.{digits}g}", value, digits)
    return value if isinstance(value, str) else str(value)


def _shared_decimals(numbers: Sequence[Number]) -> int | None:
    """Enough for the largest to keep its digits and the smallest two, less any that are zero throughout.

    None where the values differ so much in size that the largest would get two digits more than it should.
    """
    sizes = [abs(number.value) for number in numbers if number.value]
    if not sizes or not all(_PLAIN_SIZES[0] <= size < _PLAIN_SIZES[1] for size in sizes):
        return None
    for_largest = max(number.digits for number in numbers) - 1 - math.floor(math.log10(max(sizes)))
    most = max(for_largest, 1 - math.floor(math.log10(min(sizes))))
    fewest = next(
        n for n in range(max(most, 0) + 1) if all(round(s, n) == round(s, max(most, 0)) for s in sizes)
    )
    return fewest if most >= 0 and fewest <= for_largest + 1 else None


def _evened_column(column: Sequence[object]) -> list[object]:
    cells = [show(cell) if isinstance(cell, float) else cell for cell in column]
    numbers = [cell for cell in cells if isinstance(cell, Number)]
    shares = [abs(number.value) for number in numbers if number.endswith("%")]
    if shares and 0.001 <= max(shares) < 0.01:
        return [
            Number(f"{round(100 * cell.value, 2) + 0.0:.2f} %", cell.value)
            if isinstance(cell, Number)
            else cell
            for cell in cells
        ]
    free = [number for number in numbers if number.digits and math.isfinite(number.value)]
    if (decimals := _shared_decimals(free)) is None:
        return list(column)
    return [
        Number(f"{cell.value + 0.0:{',' * (abs(cell.value) >= 1e4)}.{decimals}f}", cell.value)
        if isinstance(cell, Number) and cell in free
        else cell
        for cell in cells
    ]


def evened(rows: Iterable[Sequence[object]]) -> list[list[object]]:
    """For a table with one quantity to a column. Numbers of a like size in one get the same decimals."""
    return [list(row) for row in zip(*map(_evened_column, zip(*rows, strict=True)), strict=True)]


def percent(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "–"
    size = abs(value)
    # A small error must not read as none, nor a near certainty as one.
    if 0 < size < 0.001 or size >= 100:
        return Number(f"{100 * value:.2g} %", value)
    decimals = 0 if size == 0 or size >= 1 else max(1, math.ceil(-math.log10(100 * (1 - size)) - 1e-6))
    return Number(f"{100 * value + 0.0:.{min(decimals, 2)}f} %", value)


def between(interval: tuple[float | None, float | None] | None, digits: int = 4) -> str:
    if interval is None:
        return "–"
    return " to ".join(dict.fromkeys("any" if end is None else show(float(end), digits) for end in interval))


def within(value: float | None, uncertainty: float | None) -> str:
    """`value`, to the last digit that its uncertainty supports."""
    if value is None or not math.isfinite(value) or not uncertainty or not math.isfinite(uncertainty):
        return show(None if value is None else float(value))
    leading = math.floor(math.log10(abs(uncertainty)))
    last = leading - (abs(uncertainty) < _TWO_DIGITS_BELOW * 10**leading)
    if value:
        # A fit to exact data has an uncertainty of rounding alone.
        last = max(last, math.floor(math.log10(abs(value))) - 7)
    rounded = round(float(value), -last) + 0.0
    is_tiny = 0 < abs(rounded) < _PLAIN_SIZES[0] and last < -6
    if is_tiny or abs(rounded) >= _PLAIN_SIZES[1]:
        return Number(f"{rounded:.{math.floor(math.log10(abs(rounded))) - last}e}", value)
    if not rounded and last < -6:
        return Number("0", value)
    return Number(f"{rounded:{',' if abs(rounded) >= 1e4 else ''}.{max(-last, 0)}f}", value)


class Estimated(NamedTuple):
    """Three cells of a table."""

    value: str
    low: str
    high: str

    def __str__(self) -> str:
        return self.value if self.low == self.high else f"{self.value} ({self.low} to {self.high})"


def estimated(value: float | None, interval: tuple[float, float] | None) -> Estimated:
    """A value and the ends of its interval, rounded alike.

    The nearer end sets the digits, so that the short side of a lopsided interval does not vanish.
    """
    if value is None or interval is None:
        return Estimated(within(value, None), "–", "–")
    half = (interval[1] - interval[0]) / 2
    reaches = [reach for end in interval if 0 < (reach := abs(end - value)) < math.inf]
    uncertainty = max(min(reaches), min(half / 100, abs(value) / 10)) if reaches else None
    low, high = (within(end, uncertainty) if math.isfinite(end) else "open" for end in interval)
    return Estimated(within(value, uncertainty), low, high)
