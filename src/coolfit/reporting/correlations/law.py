"""A law as it is written down: its equation, its groups and its range, in the user's units."""

import re
from collections.abc import Mapping, Sequence

from coolfit.correlations.correlation import Correlation, column_units, shown_unit
from coolfit.correlations.export import latex, plain_equation
from coolfit.correlations.rounding import MOST_DIGITS
from coolfit.quantities.expressions import parse
from coolfit.quantities.fluids import BULK_UNITS, PROPERTY_UNITS
from coolfit.quantities.printing import as_latex
from coolfit.readers.headers import split_header
from coolfit.reporting.blocks import Block, Equation, Grid, Section
from coolfit.reporting.digits import show
from coolfit.reporting.text import amount, labelled, symbol, unit_text

_CHECKED = {
    "original": "against the authors' own text",
    "secondary": "against a work that quotes it",
    "neither": "against neither its original nor a sound quotation",
    "refitted": "by refitting its data",
}
_RANGE_DIGITS = (4, 6, 8)


def bare_label(law: Correlation, name: str) -> str:
    """The user's name for it, without the unit that they may have written beside it."""
    label = law.label(name)
    header = split_header(label)
    return header.name if header.unit and label.endswith(("]", ")")) else label


def name_of(law: Correlation, name: str) -> str:
    return symbol(bare_label(law, name))


def heading(law: Correlation, name: str) -> str:
    """Of an axis or a column."""
    return labelled(bare_label(law, name), shown_unit(law, name).text)


def value_of(law: Correlation, name: str, value: float) -> str:
    """A value that the law holds, in the user's unit."""
    unit = shown_unit(law, name)
    return amount(unit.from_si(value), unit.text, 3)


def typeset(expression: str) -> Equation:
    """For a table's cell, where a fraction that stands alone would otherwise be set too small to read."""
    written = re.sub(r"^\\frac", r"\\dfrac", as_latex(parse(expression), MOST_DIGITS))
    return Equation(written, expression.replace("**", "^"))


def equation_of(law: Correlation, undetermined: tuple[str, ...] = ()) -> Equation:
    return Equation(latex(law, undetermined), plain_equation(law, undetermined))


def file_units_sentence(law: Correlation) -> str:
    """A law in a file's own numbers holds in those units only, and may have had to rename a column."""
    units, said = column_units(law), []
    for name in law.variables:
        column = f"the column '{bare_label(law, name)}'" if bare_label(law, name) != name else ""
        unit = f"in {unit_text(units[name])}" if name in units else ""
        said += [" ".join(filter(None, [symbol(name), "is", column, unit]))] if column or unit else []
    return f"Here {'; '.join(said)}." if said else ""


def _ends(law: Correlation, name: str) -> list[str]:
    """The two cells of a range, with enough digits to tell its ends apart."""
    unit = shown_unit(law, name)
    # Converting 0 degC back from kelvin leaves a trace of rounding.
    ends = [
        None if end is None else round(unit.from_si(end), 9) if unit.offset else unit.from_si(end)
        for end in law.ranges.get(name, (None, None))
    ]
    cells = ([show(end, digits) for end in ends] for digits in _RANGE_DIGITS)
    return next((pair for pair in cells if pair[0] != pair[1]), [show(end) for end in ends])


def _with_ranges(law: Correlation, header: list[str], rows: Mapping[str, object], caption: str) -> Grid:
    has_ranges = bool(rows.keys() & law.ranges.keys())
    cells = [
        [name_of(law, name), cell, *(_ends(law, name) if has_ranges else ())] for name, cell in rows.items()
    ]
    if not has_ranges:
        return Grid(header, cells, caption)
    scope = "in the data" if law.checked == "refitted" else "as published"
    return Grid([*header, "lowest", "highest"], cells, f"{caption}, and their range {scope}")


def range_grids(law: Correlation, variables: Sequence[str] = ()) -> list[Block]:
    """For its groups, for these `variables`, and for any other with a range that is not a property."""
    written = law.named_expressions
    order = [name for name in (*law.groups, *law.definitions) if name in written]
    groups = {name: typeset(written[name]) for name in order}
    settings = {"p", *(() if law.fluid else BULK_UNITS)}
    ranged = [name for name in law.ranges if name in settings or name not in PROPERTY_UNITS]
    names = [name for name in (*variables, *ranged) if name not in written]
    units = {name: unit_text(shown_unit(law, name).text) for name in names}
    return [
        _with_ranges(law, ["group", "definition"], groups, "The groups"),
        _with_ranges(law, ["variable", "unit"], units, "The variables"),
    ]


def law_section(law: Correlation) -> Section:
    misprints = [[each.printed, each.used, each.why] for each in law.misprints]
    blocks: list[Block] = [
        equation_of(law),
        file_units_sentence(law),
        f"Source: {law.source}. Checked {_CHECKED[law.checked]}.",
        "" if law.ranges else "Its range is not known.",
        *(() if law.file_units else law.notes),
        *range_grids(law, [name for name in law.variables if name in law.inputs()]),
        Grid(["printed", "used", "why"], misprints, "Misprints"),
    ]
    return Section(f"{law.name}: {law.title}" if law.title else law.name, blocks)
