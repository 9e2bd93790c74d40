"""Numbers from text, whatever the decimal mark."""

import polars as pl

from coolfit.core.errors import InputError

MISSING = frozenset({"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---", "nat"})
_GROUPING = "[ \u00a0\u202f'’]"
NUMBER = rf"[+\-−]?(?:(?:\d+(?:(?:[.,]|{_GROUPING})\d{{3}})*(?:[.,]\d*)?|[.,]\d+)(?:[ed][+\-−]?\d+)?|inf)"
OVERLOAD = 9e36  # SCPI instruments write 9.9E+37 for an open or overloaded channel.


def _grouped(mark: str) -> str:
    return rf"^[+\-−]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+$"


def decimal_mark(cells: pl.Series) -> str | None:
    """The mark that these cells prove to be decimal, if they prove one."""
    cells = cells.filter(cells.str.contains(f"(?i)^{NUMBER}$"))
    votes = {
        mark: int((cells.str.contains(rf"[{mark}][^.,]*$") & ~cells.str.contains(_grouped(mark))).sum())
        + int(cells.str.contains(rf"^[^{mark}]*[{other}]\d{{3}}[{other}]\d{{3}}$").sum())
        for mark, other in (".,", ",.")
    }
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def parse_numbers(cells: pl.Series, lines: pl.Series, mark: str | None) -> pl.Series:
    """Floats, null where a cell is no number. `mark` is the decimal mark, if known."""
    if mark is None and (doubtful := cells.str.contains(_grouped(","))).any():
        row = int(doubtful.arg_max() or 0)
        raise InputError(
            f"line {lines[row]}: '{cells[row]}' may have a decimal comma or a thousands comma. "
            "Settle it with --decimal , or --decimal . (in a study, `read: {decimal: ','}`)."
        )
    if mark != "," and (plain := cells.cast(pl.Float64, strict=False)).null_count() == cells.null_count():
        return plain
    mark, other = (",", ".") if mark == "," else (".", ",")
    text = cells.str.replace_all("−", "-").str.replace("[dD]", "e")
    grouping = f"(?:[{other}]|{_GROUPING})"
    grouped = text.str.contains(rf"^[+-]?[1-9]\d{{0,2}}(?:{grouping}\d{{3}})+(?:[{mark}]\d*)?$")
    text = text.str.replace_all(grouping, "").zip_with(grouped, text)
    text = text.set(text.str.contains(other, literal=True).fill_null(False), None)
    return text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
