"""One-shot commands that need no data: Pi groups and published correlations."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from coolfit.cli.common import At, FluidName, Json, Pressure, Report, emit, fluid_entry, is_fluid_file, pairs
from coolfit.core.errors import InputError, located, unknown

if TYPE_CHECKING:
    from coolfit.core.records import Finding
    from coolfit.correlations.correlation import Correlation
    from coolfit.correlations.result import Fit
    from coolfit.quantities.fluids import Fluid


def groups(
    variables: Annotated[list[str], Argument(help="NAME=UNIT, or a fluid property such as rho_l.")],
    response: Annotated[str | None, Option(help="The variable to predict; by default, the first.")] = None,
    repeating: Annotated[list[str] | None, Option(help="A repeating variable. Repeat it.")] = None,
    constant: Annotated[list[str] | None, Option(help="A variable that the campaign holds constant.")] = None,
    as_json: Json = False,
) -> None:
    """Derive a complete set of Pi groups.

    Example: coolfit groups h=W/m2-K u=m/s D=m rho_l mu_l k_l cp_l
    """
    from coolfit.correlations.groups import derive_groups
    from coolfit.quantities.scope import KNOWN_UNITS
    from coolfit.reporting.blocks import Grid, Section
    from coolfit.reporting.correlations.law import typeset
    from coolfit.reporting.text import symbol

    units = pairs(f"{text}={KNOWN_UNITS[text]}" if text in KNOWN_UNITS else text for text in variables)
    found = derive_groups(units, response or next(iter(units)), repeating or (), constant or ())
    rows = [
        *([symbol(name), typeset(text), ""] for name, text in found.groups.items()),
        *([symbol(name), typeset(text), "constant, so dropped"] for name, text in found.dropped.items()),
    ]
    repeated = f"Repeating variables: {', '.join(map(symbol, found.repeating)) or 'none'}."
    grid = Grid(["group", "definition", ""], rows)
    emit(as_json, vars(found), (), lambda: [Section("Dimensionless groups", [grid, repeated])])


def catalogue(
    name: Annotated[str | None, Argument(help="The correlation to show.")] = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """List the published correlations, or show one with its range and misprints.

    Example: coolfit catalogue martin_single
    """
    from coolfit.correlations import catalogue as entries
    from coolfit.reporting.blocks import Grid, Section
    from coolfit.reporting.correlations import law_section

    if name:
        return emit(
            as_json,
            entries.published(name).model_dump(mode="json"),
            (),
            lambda: [law_section(entries.published(name))],
            report,
        )
    laws = entries.catalogue()
    grid = Grid(
        ["name", "what", "checked against", "misprints"],
        [[key, law.title, law.checked, len(law.misprints) or ""] for key, law in laws.items()],
    )
    return emit(
        as_json,
        {"correlations": {key: law.title for key, law in laws.items()}},
        (),
        lambda: [Section("Catalogue", [grid])],
        report,
    )


def _baselines(given: dict[str, str], fluid: "Fluid | None", as_json: bool) -> None:
    from coolfit.correlations import baselines
    from coolfit.quantities.fluids import no_variables
    from coolfit.quantities.states import fluid_states
    from coolfit.quantities.units import si, split_quantity
    from coolfit.reporting.blocks import Facts, Grid, Notes, Section
    from coolfit.reporting.digits import show
    from coolfit.reporting.text import labelled, unit_text

    if fluid is None or list(given) != ["q"] or (flux := si(given["q"], "W/m2")) <= 0:
        raise InputError(
            "the baselines need --fluid, --pressure and one positive flux, such as 'q=20 W/cm2'."
        )
    h, left_out = baselines.plain_surface_table(fluid, flux)
    limit = baselines.zuber_chf(fluid)
    states, findings = fluid_states(fluid, baselines.PROPERTIES, no_variables)
    findings += left_out
    _, unit = split_quantity(given["q"])
    blocks = (
        Facts([("Zuber's critical heat flux", f"{show(unit.from_si(limit), 3)} {unit_text(unit.text)}")]),
        Grid(["method", labelled("h", "W/m2-K")], [[name, show(value, 3)] for name, value in h.items()]),
        Notes(findings),
    )
    content = {"h": h, "zuber_chf": limit, "states": [state.model_dump() for state in states]}
    emit(as_json, content, findings, lambda: [Section("Pool boiling on a plain surface", blocks)])


def _in_fluid(law: "Correlation", name: str | None, pressure: str | None, at: str | None) -> "Correlation":
    """A saved fit keeps what the flags leave unsaid of its fluid: the name, or the columns of its state."""
    from coolfit.core.checking import checked
    from coolfit.quantities.fluids import Fluid

    if law.fluid is None or (name and is_fluid_file(name)):
        entry = fluid_entry(name, pressure, at)
        return law.using(checked(Fluid, entry)) if entry else law
    if not (name or pressure or at):
        return law
    kept = law.fluid.model_dump(include={"pressure", "temperature", "at"} if name else None)
    kept |= {"name": name} if name else {}
    kept |= {"pressure": pressure, "temperature": None} if pressure else {}
    return law.using(checked(Fluid, kept | ({"at": at} if at else {})))


def _in_groups(law: "Correlation", given: set[str]) -> "Correlation":
    """Given its groups, a law needs no variables or fluid, and gives its target group."""
    groups = [name for name in law.groups if name in law.named_expressions and name in given]
    if not groups:
        return law
    if others := given - set(law.groups):
        raise InputError(f"'{groups[0]}' is a group, and '{min(others)}' is not. Give only groups, or none.")
    changes = {
        "groups": {name: name for name in law.groups},
        "variables": dict.fromkeys(law.groups, ""),
        "response": law.target,
        "ranges": {name: span for name, span in law.ranges.items() if name in law.groups},
    }
    return law.model_copy(update=changes | {"fluid": None, "notes": ()})


def _in_file_unit(text: str, column_unit: str) -> float:
    """A plain column does not say whether it is a level or a difference, so no unit's zero is moved."""
    from coolfit.quantities.units import in_unit, parse_unit, split_quantity

    wanted, (number, written) = parse_unit(column_unit), split_quantity(text)
    if not written.text or written == wanted:
        return number
    value = in_unit(text, wanted)
    if written.offset != wanted.offset and not wanted.is_difference:
        raise InputError(
            f"this law is in its file's own numbers, where '{text}' could be a level or a difference. "
            f"Give it in {wanted.text}."
        )
    return value


def _numbers(law: "Correlation", given: dict[str, str]) -> dict[str, Any]:
    import numpy as np

    from coolfit.correlations.correlation import column_units
    from coolfit.quantities.fluids import PROPERTY_UNITS
    from coolfit.quantities.units import si

    units, in_file = PROPERTY_UNITS | law.variables, column_units(law)
    symbols = {label: symbol for symbol, label in law.labels.items()}
    numbers = {}
    for label, text in given.items():
        name, parts = symbols.get(label, label), text.split(",")
        if law.fluid and law.fluid.per_row and name == law.fluid.name:
            numbers[name] = np.array([part.strip() for part in parts])
        elif name not in units:
            inputs = [each for each in law.inputs() if each in units]
            own_first = sorted(dict.fromkeys([*inputs, *law.variables]), key=lambda n: n not in law.variables)
            raise unknown("variable", label, map(law.label, own_first))
        elif name in in_file:
            with located(label):
                numbers[name] = np.array([_in_file_unit(part, in_file[name]) for part in parts])
        else:
            with located(label):
                numbers[name] = np.array([si(part, law.unit_of(name)) for part in parts])
    if len({len(column) for column in numbers.values()} - {1}) > 1:
        raise InputError("the lists of values differ in length.")
    return numbers


def _in_typed_units(law: "Correlation", given: dict[str, str]) -> "Correlation":
    """So that the answer and its findings speak in the units of the question. Call `_numbers` first."""
    from coolfit.quantities.units import parse_unit, split_quantity

    symbols, typed = {label: symbol for symbol, label in law.labels.items()}, {}
    for label, text in given.items():
        name = symbols.get(label, label)
        if not (law.fluid and law.fluid.per_row and name == law.fluid.name):
            _, unit = split_quantity(text.split(",")[0])
            is_difference = parse_unit(law.unit_of(name)).is_difference
            typed[name] = (unit.as_difference() if is_difference else unit).text
    return law.model_copy(update={"shown_units": law.shown_units | typed})


def _results(
    saved: "Fit | None", law: "Correlation", numbers: dict[str, Any], wanted: str
) -> tuple[dict[str, Any], list["Finding"]]:
    """The `value` of `wanted`, and for a saved fit's response, its band and any corrected value."""
    from coolfit.correlations.result import beyond_the_data

    fit = saved.model_copy(update={"correlation": law}) if saved else None
    if fit and wanted == law.response:
        predicted = fit.predict(numbers)
        results = {"value": predicted.value, "low": predicted.single[0], "high": predicted.single[1]}
        results |= {} if predicted.corrected is None else {"corrected": predicted.corrected}
        return results, list(predicted.findings)
    value, findings = law.evaluate(numbers, wanted)
    return {"value": value}, findings + (beyond_the_data(fit, {**numbers, wanted: value}) if fit else [])


def evaluate(
    correlation: Annotated[
        str,
        Argument(help="A name from the catalogue, 'pool' for the plain-surface baselines, or a saved fit."),
    ],
    values: Annotated[
        list[str] | None, Argument(help="NAME=VALUE with its unit; commas give several.")
    ] = None,
    solve: Annotated[str | None, Option(help="The variable to find; by default, the response.")] = None,
    member: Annotated[str | None, Option(help="Of a pooled fit: this nozzle or surface.")] = None,
    fluid: FluidName = None,
    pressure: Pressure = None,
    at: At = None,
    as_json: Json = False,
) -> None:
    """Evaluate a correlation, or solve it for any one variable.

    A saved fit answers in the units of its data. With --json, results are in `unit`, which is SI.

    But a law fitted to plain columns takes and gives the file's units, with --json too.

    A law in groups may be given its groups.

    Example: coolfit evaluate monde "u=5 m/s" "d=2 mm" "D=20 mm" --fluid Water --pressure "1 atm"
    """
    import numpy as np

    from coolfit.core.checking import checked
    from coolfit.core.records import assumptions
    from coolfit.correlations.catalogue import published
    from coolfit.correlations.correlation import column_units
    from coolfit.correlations.result import Fit
    from coolfit.quantities.fluids import Fluid
    from coolfit.reporting.correlations.evaluation import evaluation_section

    given = pairs(values)
    if correlation == "pool":
        return _baselines(given, checked(Fluid, fluid_entry(fluid, pressure, at)) if fluid else None, as_json)
    saved = Fit.load(correlation) if correlation.endswith(".json") else None
    if member and not saved:
        raise InputError("--member chooses among the members of a saved, pooled fit.")
    saved = saved.member(member) if saved and member else saved
    law = _in_fluid(saved.correlation if saved else published(correlation), fluid, pressure, at)
    left_out = {name: each.unit for name, each in saved.left_out.items()} if saved else {}
    law = _in_groups(law, set(given) - set(left_out))
    law = law.model_copy(update={"variables": law.variables | left_out})
    numbers = _numbers(law, given)
    law = _in_typed_units(law, given)
    if saved and (stored := saved.correlation.fluid) and law.fluid:
        replaced = set(stored.variables()) & set(numbers) - set(law.fluid.variables())
        if replaced := replaced - set(law.depends_on(f"{law.target} + ({law.formula})")):
            raise InputError(f"'{min(replaced)}' and a flag both set the fluid's state. Give one.")
    wanted = {label: symbol for symbol, label in law.labels.items()}.get(solve or "", solve or law.response)
    results, findings = _results(saved, law, numbers, wanted)
    states, _ = law.fluid_states({**numbers, wanted: results["value"]})
    # A list of values that the law does not use still asks for one answer each.
    count = max(map(np.size, [results["value"], *numbers.values()]))
    columns = {key: np.broadcast_to(each, count).tolist() for key, each in results.items()}
    kept = saved.findings if saved else ()
    findings += [*assumptions(kept), *(finding for finding in kept if finding.code == "simulated")]
    unit = column_units(law).get(wanted, str(law.dimension_of(wanted)))
    return emit(
        as_json,
        {"variable": wanted, "unit": unit, **columns, "states": [state.model_dump() for state in states]},
        findings,
        lambda: [evaluation_section(law, wanted, numbers, columns, findings)],
    )


COMMANDS = (groups, catalogue, evaluate)
