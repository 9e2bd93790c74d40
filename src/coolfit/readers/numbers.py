"""Numbers from text, whatever their decimal mark, padding or suffix."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from coolfit.core.errors import InputError
from coolfit.quantities.units import is_unit, parse_unit
from coolfit.readers.homonyms import meaning_under
from coolfit.readers.interpretations import how_to_settle

MISSING = frozenset({"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---", "nat", "n.a."})
_GROUPING = "[ \u00a0\u202f'’]"
NUMBER = (
    rf"(?:[+\-−] *)?(?:(?:\d+(?:(?:[.,]|{_GROUPING})\d{{3}})*(?:[.,]\d*)?|[.,]\d+)(?:[ed][+\-−]?\d+)?|inf)"
)
SUFFIX = "[a-z%°º℃℉µμΩ*&$#?@)\ufffd][a-z%°µμ/²³ 0-9]{0,9}"
# What instruments write in place of a reading.
FAULT = (
    r"[+\-]? ?(?:burn ?-?out|open(?: ?(?:tc|circuit|sensor))?|(?:over|under)(?: ?-?(?:load|range|flow))?|"
    r"ovld|ovf|ovr|o\.?l\.?|err(?:or)?\.?\d*|fault|fail(?:ed)?|invalid|disconnected|no ?(?:probe|sensor)|"
    r"o\.?o\.?r|out of range|infinity|∞|[+*#]{3,}|-{4,}|_{3,}|-+[.,]-+)"
)
OVERLOAD = 9e36  # SCPI instruments write 9.9E+37 for an open or overloaded channel.
_WITH_SUFFIX = rf"(?i)^(?P<number>{NUMBER}) *(?P<suffix>{SUFFIX})?$"


@dataclass(frozen=True)
class Numbers:
    """`values` is null where a cell is no number, and infinite for a fault word.

    `guessed` is a cell such as 1,234 whose mark nothing proved to be a thousands mark, if there is one.
    `zero_moved` says that some cells were on a scale with another zero, as degF is beside degC.
    """

    values: pl.Series
    unit: str = ""
    guessed: str | None = None
    zero_moved: bool = False


def is_reading(cell: str) -> bool:
    match = re.fullmatch(_WITH_SUFFIX, cell)
    return bool(match and (match["suffix"] in (None, ")") or is_unit(match["suffix"])))


def _grouped(mark: str) -> str:
    return rf"^[+\-−]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+$"


def _are_plain(cells: pl.Series) -> bool:
    """Whether all are such as -12.5. Most columns are, and one test then spares a dozen."""
    return cells.count() > 0 and cells.str.contains(r"^-?[0-9]+(?:\.[0-9]+)?$").all()


def _split(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    parts = cells.str.extract_groups(_WITH_SUFFIX).struct.unnest()
    return parts["number"].str.replace(r"^([+\-−]) +", "${1}"), parts["suffix"].str.strip_chars()


def holds_numbers(sample: pl.Series, has_unit: bool) -> bool:
    """Whether cells are mostly numbers, apart from fault words, and not labels such as 1a and 2b."""
    if _are_plain(sample):
        return True
    sample = sample.filter(~sample.str.contains(f"(?i)^(?:{FAULT})$"))
    numbers, suffixes = _split(sample)
    kinds = suffixes.drop_nulls().unique().to_list()
    dimensions = {parse_unit(kind).dimension for kind in kinds if is_unit(kind)}
    has_fractions = bool(numbers.str.contains(r"[.,]\d").any())
    is_spaced = len(kinds) == 1 and sample.str.ends_with(f" {kinds[0]}").any()
    is_measure = (
        all(map(is_unit, kinds)) or kinds == [")"] or ((has_fractions or is_spaced) and len(sample) > 5)
    )
    if len(dimensions) > 1 or not is_measure:
        numbers = numbers.set(suffixes.is_not_null(), None)
    count = len(numbers) - numbers.null_count()
    # A few words over and over among real readings are faults in a wording that is not listed.
    few_words = sample.filter(numbers.is_null()).n_unique() <= 2
    if sample.is_empty():
        return has_unit
    return count >= len(sample) / 2 or (count > 0 and (has_unit or (few_words and has_fractions)))


def decimal_mark(cells: pl.Series) -> str | None:
    """The mark that these cells prove to be decimal, if they prove one."""
    if _are_plain(cells):
        unproving = rf"^[^.]*$|{_grouped('.')}"
        return None if cells.str.contains(unproving).all() else "."
    cells = _split(cells)[0].drop_nulls()
    votes = {
        mark: int((cells.str.contains(rf"[{mark}][^.,]*$") & ~cells.str.contains(_grouped(mark))).sum())
        + int(cells.str.contains(rf"^[^{mark}]*[{other}]\d{{3}}[{other}]\d{{3}}$").sum())
        for mark, other in (".,", ",.")
    }
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def parse_numbers(
    cells: pl.Series, lines: pl.Series, mark: str | None, unit: str, is_difference: bool = False
) -> Numbers:
    """`mark` is the decimal mark, if known, and `unit` the header's. Suffixes are converted to one unit."""
    if mark != "," and (plain := cells.cast(pl.Float64, strict=False)).null_count() == cells.null_count():
        return Numbers(plain, unit)
    text, suffixes = _split(cells)
    if mark is None and (doubtful := text.str.contains(_grouped(","))).any():
        row = int(doubtful.arg_max() or 0)
        raise InputError(
            f"line {lines[row]}: '{cells[row]}' may have a decimal comma or a thousands comma. "
            + how_to_settle("decimal mark")
        )
    values, guessed = _floats(text, mark or ".")
    if unit:  # Under 'Force (g)', a cell's g is the same weight as the header's.
        seen = suffixes.drop_nulls().unique().head(20)
        suffixes = suffixes.replace({each: unit for each in seen if meaning_under(cells.name, each) == unit})
    values, unit, zero_moved = _in_one_unit(values, suffixes, unit, is_difference)
    faults = cells.str.contains(f"(?i)^(?:{FAULT})$").fill_null(False)
    return Numbers(values.set(faults, np.inf), unit, guessed, zero_moved)


def _floats(text: pl.Series, mark: str) -> tuple[pl.Series, str | None]:
    other = "." if mark == "," else ","
    text = text.str.replace_all("−", "-").str.replace("[dD]", "e")
    grouping = f"(?:[{other}]|{_GROUPING})"
    grouped = text.str.contains(rf"^[+-]?[1-9]\d{{0,2}}(?:{grouping}\d{{3}})+(?:[{mark}]\d*)?$")
    # 2,948 is thousands only in a column that is written so. Among 2.31 and 3.50, it is a slip.
    either = text.str.contains(rf"^[+-]?[1-9]\d{{0,2}}[{other}]\d{{3}}$").fill_null(False)
    guessed = None
    if either.any() and not (grouped & ~either).any():
        rest = text.filter(~either)
        if rest.str.contains(rf"[{mark}]|\d{{4}}").any():
            grouped = grouped & ~either
        else:
            guessed = text.filter(either)[0]
    text = text.str.replace_all(grouping, "").zip_with(grouped.fill_null(False), text)
    text = text.set(text.str.contains(other, literal=True).fill_null(False), None)
    return text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False), guessed


def _in_one_unit(
    values: pl.Series, suffixes: pl.Series, unit: str, is_difference: bool
) -> tuple[pl.Series, str, bool]:
    """The header's unit, or else the commonest suffix. A cell that cannot become that is no number."""
    counts = suffixes.drop_nulls().value_counts(name="cells").sort(["cells", "suffix"], descending=True)
    if counts.is_empty():
        return values, unit, False
    commonest, count = counts.row(0)
    usual = commonest if count >= (len(values) - values.null_count()) / 2 else ""
    unit = unit or (parse_unit(usual).text if is_unit(usual) else "")
    wanted, zero_moved = parse_unit(unit), False
    readable = [usual] if usual and not is_unit(usual) else []
    for suffix in counts["suffix"].head(20):
        if is_unit(suffix) and unit and (has := parse_unit(suffix)).dimension == wanted.dimension:
            readable.append(suffix)
            if (has.scale, has.offset) != (wanted.scale, wanted.offset):
                zero_moved |= has.offset != wanted.offset
                converted = pl.Series(has.convert(values.to_numpy(), wanted, is_difference))
                values = converted.zip_with((suffixes == suffix).fill_null(False), values)
    # Beside a suffix that is not known, such as k, a bare number may be on another scale.
    is_odd = (~suffixes.is_in(readable)).fill_null(bool(usual) and not is_unit(usual))
    return values.set(is_odd, None), unit, zero_moved
