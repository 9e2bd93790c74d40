"""A model's variables in words, in the units that the model gives them."""

import re
from collections.abc import Iterable, Mapping
from itertools import count

from coolfit.core.records import Array
from coolfit.models.errors import Errors
from coolfit.models.result import Label
from coolfit.quantities.units import parse_unit
from coolfit.reporting.blocks import Grid
from coolfit.reporting.digits import percent, show, within
from coolfit.reporting.text import symbol, unit_text

Labels = Mapping[str, Label]


def own(value: float, label: Label) -> float:
    """From SI."""
    return float(parse_unit(label.unit).from_si(value))


def own_values(values: Array, label: Label) -> Array:
    return parse_unit(label.unit).from_si(values)


def of_change(label: Label) -> Label:
    """For an error: in K, where the value is in degC."""
    return Label(unit=parse_unit(label.unit).as_difference().text)


def amount(text: str, label: Label) -> str:
    return f"{text} {unit_text(label.unit)}".strip()


def stated(name: str, value: float | str, label: Label) -> str:
    return f"{symbol(name)} = {amount(show(value), label)}"


def together(names: Iterable[str]) -> str:
    *rest, last = map(symbol, names)
    return f"{', '.join(rest)} and {last}" if rest else last


def meanings(names: Iterable[str], labels: Labels) -> str:
    """What a caption adds, for a reader who does not know the names."""
    abouts = {name: labels[name].about.rstrip(".") for name in names if name in labels}
    return "".join(f" {symbol(name)}: {about}." for name, about in abouts.items() if about)


def plot_name(words: str, taken: Iterable[str]) -> str:
    """Safe in a file's name, and unlike those `taken`: P and p may both be drawn."""
    safe, used = re.sub(r"[^\w.-]+", "-", words).strip("-.").lower()[:60] or "output", set(taken)
    return safe if safe not in used else next(f"{safe}-{n}" for n in count(2) if f"{safe}-{n}" not in used)


def trimmed(grid: Grid) -> Grid:
    """Without the columns that are blank in every row."""
    kept = [n for n in range(len(grid.header)) if any(row[n] not in ("", "–", None) for row in grid.rows)]
    return Grid([grid.header[n] for n in kept], [[row[n] for n in kept] for row in grid.rows], grid.caption)


def values_grid(values: Mapping[str, float | str], labels: Labels, caption: str) -> Grid:
    """`values` are in their own units."""
    rows = [[symbol(n), value, unit_text(labels[n].unit), labels[n].about] for n, value in values.items()]
    return trimmed(Grid(["Name", "Value", "Unit", "Meaning"], rows, caption))


def errors_grid(sets: Mapping[str, Mapping[str, Errors]], labels: Labels) -> Grid:
    """`sets` has each output's errors, under the words for the rows that they are of."""
    rows = []
    for name in dict.fromkeys(name for errors in sets.values() for name in errors):
        change = of_change(labels[name])
        for title, errors in sets.items():
            if each := errors.get(name):
                last = own(each.rmse, change) / 5  # This leaves the RMS error two or three digits.
                sizes = [within(own(value, change), last) for value in (each.rmse, each.bias, each.worst)]
                rows.append(
                    [symbol(name), title, each.rows, *sizes, unit_text(change.unit), percent(each.mape)]
                )
    header = ["Output", "Data", "Rows", "RMS", "Bias", "Worst", "Unit", "Mean error"]
    return trimmed(Grid(header, rows, "Errors of the model: its value less the data's"))
