"""Units as engineers write them (`W/cm2`, `kg m-2s-1`, `(C)`, `psig`), resolved with pint."""

import re
import unicodedata
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, lru_cache
from typing import TypeVar

from coolfit.core.errors import InputError, located, unknown
from coolfit.core.records import Array
from coolfit.quantities.dimensions import NONE, TEMPERATURE, Dimension
from coolfit.quantities.symbols import meanings

Values = TypeVar("Values", float, Array)
Quantity = str | float
STANDARD_ATMOSPHERE = 101325.0

_PREFIXES = ("", "n", "u", "m", "c", "d", "h", "k", "M", "G")
_PREFIXED = ("m", "g", "s", "W", "J", "Pa", "bar", "L", "l", "V", "A", "Hz", "N", "ohm", "mol", "Wh")
# On a rig these are milli- units in a header written in capitals, never mega- ones.
_SHOUTED = ("ML", "Ml", "MV", "MA", "Mm", "Mg", "Ms")
_PLAIN = "K min h day in ft lb lbf gal psi atm torr mmHg inHg Btu cal kcal hp cP cSt rad deg ppm"
# pint would read almost any word as a unit ("Max", "NA", "T"), so the symbols are listed.
_SYMBOLS = {
    prefix + base: prefix + base
    for prefix in _PREFIXES
    for base in _PREFIXED
    if prefix + base not in _SHOUTED
} | {
    **{symbol: symbol for symbol in _PLAIN.split()},
    "%": "percent",
    "°": "deg",
    "Ω": "ohm",
    "C": "K",
    "F": "degR",
    "R": "degR",
    "1": "dimensionless",
}
# Words are matched in any case, with or without a plural s.
_WORDS = {
    **{word: word for word in ("volt", "watt", "newton", "joule", "pascal", "kelvin", "ohm", "percent")},
    **{word: word for word in ("second", "minute", "hour", "day", "meter", "metre", "liter", "litre")},
    **{word: word for word in ("inch", "ft", "bar", "psi", "gram", "kg", "ampere", "degree", "min")},
    "ml": "mL",
    "sec": "s",
    "msec": "ms",
    "hr": "h",
    "amp": "A",
    "vdc": "V",
    "vac": "V",
    "adc": "A",
    "micron": "um",
    "kpa": "kPa",
    "kw": "kW",
    "kj": "kJ",
    "hz": "Hz",
    "btu": "Btu",
    "lbm": "lb",
    "cc": "cm**3",
    "gpm": "gal/min",
    "lpm": "L/min",
    "cfm": "ft**3/min",
    "rpm": "1/min",
    "psia": "psi",
    "bara": "bar",
    "degc": "K",
    "degf": "degR",
    "degr": "degR",
}
_GAUGE = {"psig": "psi", "barg": "bar", "kpag": "kPa", "mpag": "MPa"}
_TEMPERATURES = {
    "degC": (1.0, 273.15),
    "degF": (5 / 9, 459.67 * 5 / 9),
    "K": (1.0, 0.0),
    "degR": (5 / 9, 0.0),
}
_GLUED = re.compile(r"(?<![A-Za-z])(kg|m?Pa|[kM]?[WJ]|m(?=K|deg|s\^?-)|N)(K|deg[CF]|c?m|s|kg)(?![A-Za-z])")
_TERM = re.compile(r"([A-Za-z%°Ω]+|1(?![\d.]))(?:\^?\(?([+-]?\d+(?:\.\d+)?)(?(2)\)?))?")
_DIFFERENCE_NAME = re.compile(r"(?i:delta|superheat|subcool|diff(?!us)|(?<![a-z])rise)|^(?:Δ|d_?T|DT)")
_QUANTITY = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*)")


@dataclass(frozen=True)
class Unit:
    """SI value = scale * value + offset."""

    text: str
    dimension: Dimension = NONE
    scale: float = 1.0
    offset: float = 0.0

    @property
    def is_difference(self) -> bool:
        return self.text.startswith("delta_")

    def to_si(self, values: Values) -> Values:
        return values * self.scale + self.offset

    def from_si(self, values: Values) -> Values:
        return (values - self.offset) / self.scale

    def as_difference(self) -> "Unit":
        """The unit of a change in a value that has this unit."""
        if self.dimension == TEMPERATURE and not self.is_difference:
            return replace(self, text=f"delta_{self.text}", offset=0.0)
        return replace(self, offset=0.0)

    def require(self, expected: "Unit") -> None:
        if self.dimension != expected.dimension:
            has = f"unit '{self.text}'" if self.text else "no unit"
            raise InputError(f"has {has}, but needs one convertible to '{expected.text or 1}'.")
        if expected.is_difference and self.offset:
            raise InputError(f"is a temperature difference: give its unit as 'delta_{self.text}' or 'K'.")


@cache
def _symbol(symbol: str) -> tuple[Dimension, float]:
    word = symbol.lower()
    name = _SYMBOLS.get(symbol) or _WORDS.get(word) or _WORDS.get(word.removesuffix("s"))
    if name is None:
        raise unknown("unit", symbol, [*_PLAIN.split(), *_TEMPERATURES, *_GAUGE, *_WORDS, *_SYMBOLS])
    return meanings(frozenset([*_SYMBOLS.values(), *_WORDS.values()]))[name]


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).strip().replace("μ", "u").replace("−", "-")
    text = re.sub(r"^\[(.*)\]$|^\(([^()]*)\)$", lambda match: match[1] or match[2] or "", text).strip()
    text = re.sub(r"(?i)^\*([CF])$|(?:°|deg(?:rees?)?)[\s._]*([CFK])\b", _degrees, text)
    aliases = {"c": "degC", "celsius": "degC", "oc": "degC", "f": "degF", "fahrenheit": "degF", "kelvin": "K"}
    return aliases.get(text.lower(), text.replace("degK", "K").replace("**", "^"))


def _degrees(match: re.Match[str]) -> str:
    return "deg" + (match[1] or match[2]).upper()


@cache
def parse_unit(text: str) -> Unit:
    """Read a unit. Everything after a slash divides, so `W/m2K` and `kg/m2-s` mean what they say."""
    tidy = _tidy(text)
    if tidy in ("", "-", "1"):
        return Unit(tidy and "-")
    if tidy.removeprefix("delta_") in _TEMPERATURES:
        scale, offset = _TEMPERATURES[tidy.removeprefix("delta_")]
        return Unit(tidy, TEMPERATURE, scale, 0.0 if tidy.startswith("delta_") else offset)
    if tidy.lower() in _GAUGE:
        return Unit(tidy, *_symbol(_GAUGE[tidy.lower()]), offset=STANDARD_ATMOSPHERE)
    dimension, scale = NONE, 1.0
    for position, part in enumerate(_GLUED.sub(r"\1 \2", tidy).split("/")):
        terms = _TERM.findall(part)
        if not terms or _TERM.sub("", part).strip(" .*·⋅×-()") or len(tidy) > 60:
            raise InputError(f"cannot read the unit '{text}'. Write it like 'W/m2-K' or 'kg m-2 s-1'.")
        for symbol, exponent in terms:
            power = Fraction(exponent or 1) * (-1 if position else 1)
            if abs(power) > 6:
                raise InputError(f"the unit '{text}' has an exponent of {exponent}. Check it.")
            symbol_dimension, symbol_scale = _symbol(symbol)
            dimension = dimension * symbol_dimension**power
            scale = scale * symbol_scale ** float(power)
    return Unit(tidy, dimension, scale)


def is_unit(text: str) -> bool:
    try:
        return bool(parse_unit(text).text)
    except InputError:
        return False


def unit_for(name: str, text: str) -> Unit:
    """The unit of a named value: a temperature called `dT` or `superheat` is a difference."""
    unit = parse_unit(text)
    return unit.as_difference() if unit.dimension == TEMPERATURE and _DIFFERENCE_NAME.search(name) else unit


def split_quantity(quantity: Quantity, name: str = "") -> tuple[float, Unit]:
    """`'17 mm'` as (17.0, mm)."""
    match = _QUANTITY.fullmatch(str(quantity))
    if match is None:
        raise InputError(f"cannot read '{quantity}' as a number with a unit, such as '17 mm'.")
    return float(match[1]), unit_for(name, match[2])


@lru_cache(1024)
def si(quantity: Quantity, like: str) -> float:
    """The SI value of a quantity that must be convertible to the unit `like`."""
    value, unit = split_quantity(quantity)
    expected = parse_unit(like)
    if expected.is_difference:
        unit = unit.as_difference()
    _require(quantity, unit, expected)
    return unit.to_si(value)


def _require(quantity: Quantity, written: Unit, expected: Unit) -> None:
    with located(f"'{quantity}'"):
        written.require(expected)


def in_unit(quantity: Quantity, unit: Unit, difference: bool = False) -> float:
    """A quantity expressed in `unit`. A bare number is taken to be in that unit already."""
    value, written = split_quantity(quantity)
    if not written.text:
        return value
    if difference or unit.is_difference:
        written = written.as_difference()
        unit = unit.as_difference()
    _require(quantity, written, unit)
    return unit.from_si(written.to_si(value))
