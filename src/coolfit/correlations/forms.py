"""Laws made from what the user gives: plain columns, groups, or raw variables."""

import keyword
import unicodedata
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from coolfit.core.errors import InputError, listed, unknown
from coolfit.core.records import Finding, info, warning
from coolfit.correlations.correlation import Correlation, power_law
from coolfit.correlations.groups import derive_groups
from coolfit.quantities.derivatives import is_affine
from coolfit.quantities.expressions import parse
from coolfit.quantities.fluids import Fluid
from coolfit.quantities.scope import KNOWN_UNITS, Scope
from coolfit.readers.table import Table
from coolfit.readers.variables import as_plain_numbers, values_for


def _symbols(table: Table, columns: Sequence[str]) -> list[str]:
    """A name for each column that can stand in a formula, and in exported code."""
    symbols = list[str]()
    for name in columns:
        letters = unicodedata.normalize("NFKC", name.replace("∆", "Δ"))
        symbol = "".join(c if f"x{c}".isidentifier() else " " for c in letters)
        symbol = "_".join(symbol.split()).strip("_")
        while (
            not symbol.isidentifier()
            or keyword.iskeyword(symbol)
            or symbol in ("C", "pi", "np", *symbols)
            or symbol.startswith("n_")
            or (symbol != name and symbol in table.names)
        ):
            symbol = f"x_{symbol}"
        symbols.append(symbol)
    return symbols


def _units_note(table: Table, columns: Mapping[str, str]) -> tuple[str, ...]:
    units = [
        f"{symbol} is in {unit}" if symbol == name else f"{symbol} is {name!r} in {unit}"
        for symbol, name in columns.items()
        if (unit := table.unit(name).text) not in ("", "-")
    ]
    return ("; ".join(units) + ".",) if units else ()


def _offset_units(table: Table, columns: Mapping[str, str], formula: str) -> list[Finding]:
    power_formula, _ = power_law(list(columns)[1:])
    findings, is_power_law = [], formula == power_formula
    for symbol, name in columns.items():
        unit = table.unit(name)
        if unit.offset and (is_power_law or not is_affine(parse(formula), [symbol])):
            affected = "its exponent" if is_power_law else "the law"
            message = (
                f"'{name}' is in {unit.text}, whose zero is arbitrary, so {affected} holds "
                "in that unit only. Use a difference or an absolute value."
            )
            findings.append(warning("offset_unit", message))
    return findings


def _plain_law(
    table: Table,
    columns: Mapping[str, str],
    labels: Sequence[str],
    formula: str,
    coefficients: Mapping[str, float],
) -> tuple[Correlation, Table, list[Finding]]:
    """A law in the file's own numbers. `columns` gives each symbol's column, with the target first."""
    if len(set(columns.values())) < len(columns):
        raise InputError("a column is named twice among the target and factors. Name each once.")
    target = next(iter(columns))
    law = Correlation(
        name=target,
        variables=dict.fromkeys(columns, ""),
        response=target,
        target=target,
        groups={symbol: symbol for symbol in columns},
        formula=formula,
        coefficients=dict(coefficients),
        labels=dict(zip(columns, labels, strict=True)),
        notes=_units_note(table, columns),
    )
    findings = _offset_units(table, columns, formula)
    return law, as_plain_numbers(table, {name: symbol for symbol, name in columns.items()}), findings


def column_law(table: Table, target: str, factors: Sequence[str]) -> tuple[Correlation, Table, list[Finding]]:
    """A power law in columns as they stand, in the file's units, and the table to fit it on."""
    given = [target, *factors]
    columns = [table.find(name) for name in given]
    symbols = _symbols(table, columns)
    return _plain_law(table, dict(zip(symbols, columns, strict=True)), given, *power_law(symbols[1:]))


def formula_columns(table: Table, formula: str, coefficients: Mapping[str, float]) -> dict[str, str]:
    """The column behind each name in a formula that is not a coefficient."""
    names = parse(formula).names()
    if unused := set(coefficients) - set(names):
        raise unknown("coefficient", min(unused), [name for name in names if name not in table.names])
    if clash := set(coefficients) & set(table.names):
        raise InputError(f"'{min(clash)}' names both a coefficient and a column. Rename the coefficient.")
    columns = {}
    for name in [name for name in names if name not in coefficients]:
        # Only the case tells a forgotten coefficient b from a column B.
        column = table.lookup(name)
        if column is None or name not in unicodedata.normalize("NFKC", column):
            cure = "Write it in `groups` to use the fluid" if name in KNOWN_UNITS else f"--start {name}=1"
            raise InputError(
                f"'{name}' in the formula is neither a column ({listed(table.names, 12)}) nor a coefficient "
                f"with a starting value ({cure})."
            )
        columns[name] = column
    return columns


def formula_law(
    table: Table, target: str, formula: str, coefficients: Mapping[str, float]
) -> tuple[Correlation, Table, list[Finding]]:
    """Any formula in columns as they stand, in the file's units, and the table to fit it on."""
    columns, response = formula_columns(table, formula, coefficients), table.find(target)
    if response in columns.values():
        raise InputError(f"the formula holds '{target}', which it predicts. Solve it for '{target}' first.")
    symbol = _symbols(table, [response])[0]
    while symbol in coefficients or symbol in columns:
        symbol += "_"
    return _plain_law(table, {symbol: response, **columns}, [target, *columns], formula, coefficients)


def _check_names(named: Mapping[str, str], coefficients: Collection[str], columns: Collection[str]) -> None:
    for given, text in named.items():
        if parse(given).op != "name" or given in coefficients or given == "pi":
            raise InputError(f"'{given}' cannot name a group or definition. Use another plain name.")
        if given in columns and text != given and given in parse(text).names():
            raise InputError(f"'{given}' names both a column and a group made from it. Rename the group.")


def group_law(
    name: str,
    units: Mapping[str, str],
    target: Mapping[str, str],
    groups: Mapping[str, str],
    definitions: Mapping[str, str] | None = None,
    response: str | None = None,
    formula: str | None = None,
    coefficients: Mapping[str, float] | None = None,
) -> Correlation:
    """By default a power law, whose response is the first measured variable in the target."""
    if len(target) != 1:
        raise InputError("`target` takes one group, such as {Nu: h*D/k_l}.")
    default, start = power_law(list(groups))
    if formula and not coefficients:
        raise InputError("a `formula` needs starting `coefficients`.")
    everything = {**(definitions or {}), **target, **groups}
    _check_names(everything, coefficients or start, units)
    law = Correlation(
        name=name,
        variables={key: unit for key, unit in units.items() if everything.get(key, key) == key},
        response="",
        target=next(iter(target)),
        groups={**target, **groups},
        definitions=dict(definitions or {}),
        formula=formula or default,
        coefficients=dict(coefficients or {}) if formula else start | dict(coefficients or {}),
    )
    law.check_dimensions()
    if unused := set(law.coefficients) - set(law.expand(law.formula).names()):
        raise unknown("coefficient", min(unused), set(law.coefficients) - unused)
    if clash := set(law.coefficients) & set(units):
        raise InputError(f"'{min(clash)}' names both a coefficient and a column. Rename the column.")
    measured = [variable for variable in law.depends_on(law.target) if variable in units]
    if not measured or response not in (None, *measured):
        raise unknown("response", response or law.target, measured)
    return law.model_copy(update={"response": response or measured[0]})


def derived_law(
    name: str,
    table: Table,
    response: str,
    variables: Sequence[str],
    repeating: Sequence[str] = (),
    fluid: Fluid | None = None,
) -> tuple[Correlation, list[Finding]]:
    """A power law in the Pi groups of raw variables, without those that the campaign holds constant."""
    known = KNOWN_UNITS | {column: table.units[column] for column in table.numeric}
    for variable in [response, *variables]:
        if variable not in known:
            raise unknown("variable", variable, known)
    units = {variable: known[variable] for variable in dict.fromkeys([response, *variables])}
    scope = Scope(values_for(table, table.numeric, fluid), fluid=fluid and fluid.for_use(units))
    constant = [variable for variable in units if np.nanmin(scope[variable]) == np.nanmax(scope[variable])]
    found = derive_groups(units, response, repeating, constant)
    (target, expression), *others = found.groups.items()
    written = "; ".join(f"{group} = {text}" for group, text in found.groups.items()).replace("**", "^")
    findings = [info("groups", f"The groups are {written}.")]
    if found.dropped:
        dropped = "; ".join(found.dropped.values()).replace("**", "^")
        findings.append(
            info("constant_groups", f"Held constant in this campaign, and so left out: {dropped}.")
        )
    return group_law(
        name,
        {n: table.units[n] for n in table.numeric},
        {target: expression},
        dict(others),
        response=response,
    ), findings
