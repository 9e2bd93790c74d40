"""A model's variables in words, in the user's names and units, or else the model's."""

import re
from collections.abc import Iterable, Mapping
from itertools import count
from typing import TypeVar

from coolfit.core.records import Array
from coolfit.models.calibration.result import Calibration
from coolfit.models.definition import TIME_NAME
from coolfit.models.errors import Errors
from coolfit.models.result import Label, ModelRun
from coolfit.quantities.units import parse_unit
from coolfit.reporting.blocks import Grid
from coolfit.reporting.digits import percent, show, within
from coolfit.reporting.text import joined, labelled, symbol, unit_text

Labels = Mapping[str, Label]
_Result = TypeVar("_Result", ModelRun, Calibration)
_SHORT_MEANING = 24


def in_given_units(result: _Result) -> _Result:
    """To be shown in the units of the user's columns and values. Its numbers are SI, and stay."""
    labels = {
        name: label.model_copy(update={"unit": label.given_unit or label.unit})
        for name, label in result.labels.items()
    }
    return result.model_copy(update={"labels": labels})


def called(name: str, label: Label) -> str:
    """By the user's column, if it has one."""
    return symbol(label.column or name)


def heading(name: str, label: Label) -> str:
    return labelled(label.column or name, label.unit)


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
    return joined([symbol(name) for name in names])


def _gist(label: Label) -> str:
    """Its meaning, less any formula or aside that follows."""
    return re.split(r"[;:]|\. | \(|, which ", label.about)[0].rstrip(".,")


def explained(name: str, labels: Labels) -> str:
    """For a caption, whose reader does not know the names: "m (water flow)"."""
    gist = _gist(labels[name]) if name in labels and name != TIME_NAME else ""
    # CO2, Reynolds number and Darcy's factor keep their capitals.
    if re.match(r"[A-Z][a-z-]+(?![\w'-]| number)", gist):
        gist = gist[0].lower() + gist[1:]
    if name in labels and (column := labels[name].column) not in ("", name):
        return f"{symbol(column)} (the model's {symbol(name)}{gist and f', {gist}'})"
    return f"{symbol(name)} ({gist})" if gist and gist != name else symbol(name)


def titled(name: str, label: Label) -> str:
    """For a fact, where its meaning is short: "Range, R", or "Capacity lost" for loss. COP stays as it is."""
    gist = _gist(label)
    if not 0 < len(gist) <= _SHORT_MEANING:
        return symbol(name)
    if symbol(name) != name:
        return f"{gist}, {symbol(name)}"
    return gist if name.islower() else name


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
    return trimmed(Grid(["name", "value", "unit", "meaning"], rows, caption))


def errors_grid(sets: Mapping[str, Mapping[str, Errors]], labels: Labels) -> Grid:
    """`sets` has each output's errors, under the words for the rows that they are of."""
    rows = []
    for name in dict.fromkeys(name for errors in sets.values() for name in errors):
        change = of_change(labels[name])
        # This leaves the least RMS error two or three digits.
        last = own(min(errors[name].rmse for errors in sets.values() if name in errors), change) / 5
        for title, errors in sets.items():
            if each := errors.get(name):
                sizes = [within(own(value, change), last) for value in (each.rmse, each.bias, each.worst)]
                rows.append(
                    [
                        called(name, labels[name]),
                        title,
                        each.rows,
                        *sizes,
                        unit_text(change.unit),
                        percent(each.mape),
                    ]
                )
    header = ["output", "data", "rows", "RMS", "bias", "worst", "unit", "mean error"]
    return trimmed(Grid(header, rows, "Errors of the model: its value less the data's"))
