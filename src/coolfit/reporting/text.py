"""Symbols, units and code within plain text.

Text is shown as it is, but for a name that `symbol` has marked, and in sentences what stands in backticks.
The marks are private-use characters, so that they pass through f-strings and stored files.
"""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from typing import Literal, NamedTuple

from coolfit.quantities.printing import GREEK, WITH_ZERO, name_parts
from coolfit.reporting.digits import show

_OPEN, _CLOSE = "\ue000", "\ue001"
# T_w, rho_l, Re_V, dT_sub, T_e_in, T_star or t0. A longer word is a column's name, and stays as it is.
_SUBSCRIPT = r"_[A-Za-z0-9]{1,9}(?:_[A-Za-z0-9]{1,3})?"
_SYMBOL = rf"(?:{WITH_ZERO}|(?:{'|'.join(GREEK)}|eps|[A-Za-z]{{1,2}})(?:{_SUBSCRIPT})?)"
_MARKED = re.compile(rf"{_OPEN}(?P<symbol>{_SYMBOL}){_CLOSE}")
_MARKED_OR_CODE = re.compile(rf"{_MARKED.pattern}|`(?P<code>[^`\n]+)`")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_UNIT_NAMES = {"delta_degC": "K", "delta_degF": "°F", "degC": "°C", "degF": "°F", "deg": "°", "um": "µm"}


class Piece(NamedTuple):
    kind: Literal["text", "symbol", "code"]
    text: str


class Letters(NamedTuple):
    base: str
    subscript: str
    is_starred: bool

    @property
    def is_slanted(self) -> bool:
        """As journals set them: one letter slants, and Re or Nu stands upright."""
        return len(self.base) == 1


def symbol(name: str) -> str:
    """Marks a variable's name to be typeset, if it has the shape of a symbol."""
    return f"{_OPEN}{name}{_CLOSE}" if re.fullmatch(_SYMBOL, name) else name


def raised(digits: str) -> str:
    return digits.translate(_RAISED)


def unit_text(unit: str) -> str:
    """A unit as it is printed, such as W/m² for W/m2. A pure number has none."""
    if unit in ("-", "1"):
        return ""
    named = re.sub(r"\w+", lambda word: _UNIT_NAMES.get(word[0], word[0].removeprefix("delta_")), unit)
    # The digit in H2O is no power.
    power = r"(?<=[A-Za-zµ])(?:\^|\*\*)?(-?[1-4])(?![\d.O])"
    return re.sub(power, lambda found: raised(found[1]), named)


def amount(value: float, unit: str, digits: int = 4) -> str:
    """Such as 0.5 K. `value` is in `unit`, which is as the user wrote it."""
    return f"{show(float(value), digits)} {unit_text(unit)}".rstrip()


def joined(words: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def labelled(name: str, unit: str = "") -> str:
    """The heading of a column or an axis."""
    shown = unit_text(unit)
    return f"{symbol(name)} [{shown}]" if shown else symbol(name)


def pieces(text: str, is_sentence: bool = False) -> Iterator[Piece]:
    start = 0
    for found in (_MARKED_OR_CODE if is_sentence else _MARKED).finditer(text):
        yield Piece("text", text[start : found.start()])
        yield Piece("symbol", found["symbol"]) if found["symbol"] else Piece("code", plain(found["code"]))
        start = found.end()
    yield Piece("text", text[start:])


def plain(text: str, is_sentence: bool = False) -> str:
    """With each symbol as the user types it."""
    return "".join(piece.text for piece in pieces(text, is_sentence))


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def wrapped(text: str, room: int, most_lines: int = 3) -> list[str]:
    """Lines of about `room` letters. What does not fit in them is cut, and an ellipsis says so."""
    lines = [""]
    for word in text.split():
        # A long name breaks after its underscores. A symbol is short, and stays whole.
        is_long = len(word) > room + 2 and _OPEN not in word
        for number, part in enumerate(re.findall(r"[^_]{1,24}_*|_+", word) if is_long else [word]):
            joined = lines[-1] + " " * bool(lines[-1] and not number) + part
            if lines[-1] and len(plain(joined)) > room:
                lines.append(part)
            else:
                lines[-1] = joined
    return lines if len(lines) <= most_lines else [*lines[: most_lines - 1], lines[most_lines - 1] + "…"]


def unused_name(wanted: str, taken: Collection[str]) -> str:
    """A file's stem, which differs from those taken even where capitals do not count."""
    stem, lowered = re.sub(r"[^\w.-]+", "_", wanted).strip(".")[:120], {name.lower() for name in taken}
    choices = (stem if number == 1 else f"{stem}-{number}" for number in range(1, len(taken) + 2))
    return next(choice for choice in choices if choice.lower() not in lowered)


def letters(name: str) -> Letters:
    base, subscript = name_parts(name)
    if base in GREEK:
        case = "CAPITAL" if base[0].isupper() else "SMALL"
        base = unicodedata.lookup(f"GREEK {case} LETTER {base.upper().replace('LAMBDA', 'LAMDA')}")
    return (
        Letters(base, "", True) if subscript == "star" else Letters(base, subscript.replace("_", ","), False)
    )


def symbol_markup(name: str) -> str:
    """As HTML. A symbol has only letters, digits and commas, so nothing needs escaping."""
    found = letters(name)
    base = f"<i>{found.base}</i>" if found.is_slanted else found.base
    return base + "*" * found.is_starred + (f"<sub>{found.subscript}</sub>" if found.subscript else "")
