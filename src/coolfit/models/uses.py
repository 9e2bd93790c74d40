"""An equation whose value comes from a fluid, a correlation or another model, with its arguments bound."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from coolfit.core.errors import InputError, listed, located, unknown
from coolfit.correlations.correlation import Correlation, column_units
from coolfit.models.definition import TIME_NAME, Use, is_quantity, si_in
from coolfit.models.language import parse_equation
from coolfit.models.model import Model
from coolfit.quantities.expressions import Expression
from coolfit.quantities.fluids import BULK_UNITS, PROPERTY_UNITS, Fluid
from coolfit.quantities.scope import KNOWN_UNITS
from coolfit.quantities.units import Quantity, Unit, parse_unit


@dataclass(frozen=True)
class Bound:
    """`arguments` are in SI and in the model's names. `needs` is the unit that each must have."""

    arguments: Mapping[str, Expression]
    needs: Mapping[Expression, Unit]
    unit: Unit


@dataclass(frozen=True)
class Property(Bound):
    symbol: str
    fluid: Fluid


@dataclass(frozen=True)
class Law(Bound):
    """A law in its file's own numbers takes each argument in `units`, and gives its result in one of them."""

    law: Correlation
    output: str
    units: Mapping[str, Unit]


@dataclass(frozen=True)
class Part(Bound):
    model: Model
    output: str
    texts: Mapping[str, str]


def _state_needs(fluid: Fluid, arguments: Mapping[str, Expression]) -> dict[Expression, Unit]:
    units = ("Pa", "degC", "degC")
    stated = zip((fluid.pressure, fluid.temperature, fluid.at), units, strict=True)
    return {
        renamed(state, arguments): parse_unit(unit)
        for text, unit in stated
        for state in fluid.states()
        if not is_quantity(text) and text is not None and state == parse_equation(text)
    }


def renamed(node: Expression, arguments: Mapping[str, Expression]) -> Expression:
    """With each name replaced once, so that `with: {T: T + dT}` is no circle."""
    if node.op == "name":
        return arguments.get(node.name, node)
    return Expression(node.op, tuple(renamed(arg, arguments) for arg in node.args), node.value)


def bind_property(symbol: str, fluid: Fluid | None, beside: Collection[str]) -> Property:
    """`beside` are the other properties taken from this fluid, which show whether it is one phase."""
    if symbol not in PROPERTY_UNITS:
        raise unknown("property", symbol, PROPERTY_UNITS)
    if fluid is None:
        raise InputError(f"'{symbol}' is not defined. Declare it, or give a `fluid` if it is a property.")
    arguments = {name: Expression("name", name=name) for name in fluid.variables()}
    unit = parse_unit(PROPERTY_UNITS[symbol])
    return Property(arguments, _state_needs(fluid, {}), unit, symbol, fluid.for_use([symbol, *beside]))


def _arguments(
    given: Mapping[str, Quantity], units: Mapping[str, Unit]
) -> tuple[dict[str, Expression], dict[Expression, Unit]]:
    arguments, needs = {}, {}
    for name, text in given.items():
        with located(f"with.{name}"):
            if name not in units:
                raise unknown("variable", name, units)
            if is_quantity(text):
                arguments[name] = Expression("number", value=si_in(text, units[name]))
            else:
                arguments[name] = parse_equation(text)
                needs[arguments[name]] = units[name]
    return arguments, needs


def bind_law(use: Use, law: Correlation, fluid: Fluid | None, declared: Collection[str]) -> Law:
    """A variable that `with` leaves out is the model's own of that name, or else the law's constant."""
    if fluid:
        kept = {name: value for name, value in law.constants.items() if name not in PROPERTY_UNITS}
        law = law.model_copy(update={"constants": kept}).using(fluid)
    symbols = {label: symbol for symbol, label in law.labels.items()}
    output = symbols.get(use.output or "", use.output or law.response)
    own_units = {name: parse_unit(unit) for name, unit in column_units(law).items()}
    units = {name: parse_unit(law.unit_of(name)) for name in KNOWN_UNITS | law.variables} | own_units
    used = law.depends_on(f"{law.target} + ({law.formula})")
    if output not in used:
        raise unknown("output", output, used)
    of_fluid = {name for name in KNOWN_UNITS if name not in BULK_UNITS.keys() & law.variables.keys()}
    if law.fluid is None:
        of_fluid = {"g"}
    given: dict[str, Quantity] = {
        name: name for name in used if name in declared and name != output and name not in of_fluid
    }
    given |= {symbols.get(name, name): text for name, text in use.given.items()}
    stated = [name for name in (law.fluid.variables() if law.fluid else []) if name not in {*given, output}]
    arguments, needs = _arguments(given, units)
    arguments |= {name: Expression("name", name=name) for name in stated if name in declared}
    known = {*arguments, *law.constants, output}
    if missing := [name for name in [*stated, *(n for n in used if n not in of_fluid)] if name not in known]:
        needed = listed(
            [f"{name} [{units[name].text or 1}]" if name in units else name for name in missing], 9
        )
        fix = ", or give the model a `fluid`" if PROPERTY_UNITS.keys() & missing else ""
        raise InputError(f"{law.name} also needs {needed}. Give each under `with`{fix}.")
    return Law(arguments, needs, units[output], law, output, own_units)


def bind_part(use: Use, model: Model, outputs: Mapping[str, Unit]) -> Part:
    """What `with` leaves out keeps that model's default."""
    if use.output is None or use.output not in outputs:
        raise unknown("output", use.output, outputs)
    variables = model.definition.given
    texts = {
        name: str(text) for name, text in use.given.items() if name in variables and variables[name].text
    }
    units = {TIME_NAME: parse_unit("s")} | {name: model.unit(name) for name in variables}
    arguments, needs = _arguments(
        {name: text for name, text in use.given.items() if name not in texts}, units
    )
    return Part(arguments, needs, outputs[use.output], model, use.output, texts)
