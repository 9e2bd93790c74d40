"""The one type for a published correlation and a refitted one."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field

from coolfit.core.errors import InputError, listed, located, unknown
from coolfit.core.records import Array, Finding, Record, info, warning
from coolfit.correlations.roots import nearest_root
from coolfit.quantities.dimensions import NONE, PRESSURE, Dimension
from coolfit.quantities.expressions import Expression, parse
from coolfit.quantities.fluids import PROPERTY_UNITS, Fluid, is_single_phase
from coolfit.quantities.scope import KNOWN_UNITS, Scope
from coolfit.quantities.states import FluidState, fluid_states
from coolfit.quantities.units import Unit, named_as_difference, parse_unit

Values = Mapping[str, Any]
_ROOT_TRIALS = 200


class Misprint(Record):
    printed: str
    used: str
    why: str


class Correlation(Record):
    """`target = formula`, in named groups and coefficients.

    Values are SI, except in a law fitted to plain columns (`factors`, or a `formula` with no `target`).
    That takes and gives the file's own numbers, in the units that `file_units` names.

    `shown_units` are those of the user's columns, or of the source. They serve only to write values out.
    """

    name: str
    title: str = ""
    variables: dict[str, str]
    response: str
    target: str
    groups: dict[str, str]
    definitions: dict[str, str] = {}
    formula: str
    coefficients: dict[str, float]
    constants: dict[str, float] = {}
    fluid: Fluid | None = None
    ranges: dict[str, tuple[float | None, float | None]] = {}
    labels: dict[str, str] = {}
    source: str = ""
    checked: Literal["original", "secondary", "neither", "refitted"] = "refitted"
    misprints: tuple[Misprint, ...] = ()
    notes: tuple[str, ...] = ()
    shown_units: dict[str, str] = Field({}, exclude_if=lambda units: not units)

    def using(self, fluid: Fluid | None = None, **constants: float) -> Self:
        """A law that needs one phase only takes the fluid as it is, at its stated temperature."""
        fluid = fluid.for_use(self.properties()) if fluid else self.fluid
        return self.model_copy(update={"fluid": fluid, "constants": {**self.constants, **constants}})

    def properties(self) -> list[str]:
        """The fluid properties in the law itself, whether the data or a fluid gives them."""
        return [
            name for name in self.depends_on(f"{self.target} + ({self.formula})") if name in PROPERTY_UNITS
        ]

    def evaluated(self, values: Values) -> Scope:
        """The scope after each property of the law has been looked up."""
        scope = self.scope(values)
        for name in self.properties():
            scope[name]
        return scope

    def fluid_states(self, values: Values) -> tuple[list[FluidState], list[Finding]]:
        if self.fluid is None:
            return [], []
        scope = self.evaluated(values)
        is_single = is_single_phase(self.properties())
        return fluid_states(self.fluid, scope.taken_from_fluid, scope.__getitem__, is_single)

    def with_coefficients(self, values: Array) -> Self:
        return self.model_copy(
            update={"coefficients": dict(zip(self.coefficients, values.tolist(), strict=True))}
        )

    @property
    def file_units(self) -> tuple[str, ...]:
        """A law in a file's own units holds plain numbers, and only its note says which units."""
        return () if any(self.variables.values()) else self.notes

    def label(self, name: str) -> str:
        """How users know a name: an exponent goes by the group that it raises."""
        name = name.removeprefix("n_") if name in self.coefficients else name
        return self.labels.get(name, name)

    def dimension_of(self, name: str) -> Dimension:
        """Of a variable or a property. Groups and coefficients have none."""
        if name in self.coefficients or name in self.named_expressions:
            return NONE
        return parse_unit((KNOWN_UNITS | self.variables).get(name, "")).dimension

    def unit_of(self, name: str) -> str:
        """What a given value is converted to. A pressure called dP is a drop, so 2 barg is 2 bar there."""
        unit = parse_unit((KNOWN_UNITS | self.variables)[name])
        is_drop = unit.dimension == PRESSURE and named_as_difference(name, unit)
        return f"delta_{unit.text}" if is_drop and not unit.offset and not unit.is_difference else unit.text

    def require_response(self, unit: str) -> None:
        """For code that gives this law SI values, and takes its result in `unit`."""
        if self.dimension_of(self.response) != parse_unit(unit).dimension:
            raise InputError(
                f"{self.name} gives '{self.label(self.response)}', which is not in {unit}. "
                "Fit it as a `form` or in dimensionless groups, with that quantity as its response."
            )

    def coefficient(self, given: str) -> str:
        by_label = {self.label(name): name for name in self.coefficients}
        if given not in self.coefficients and given not in by_label:
            raise unknown("coefficient or exponent", given, by_label)
        return by_label.get(given, given)

    @property
    def named_expressions(self) -> dict[str, str]:
        return {name: text for name, text in {**self.definitions, **self.groups}.items() if text != name}

    def scope(self, values: Values) -> Scope:
        # The correlation's own names win over a data column that happens to share one.
        given = {name: value for name, value in values.items() if name not in self.named_expressions}
        return Scope(
            {**self.constants, **given, **self.coefficients},
            self.named_expressions,
            self.fluid,
            self.variables,
        )

    def depends_on(self, text: str) -> list[str]:
        """The variables and properties behind an expression."""
        expanded = self.expand(text).names()
        return [name for name in expanded if name not in self.coefficients]

    def expand(self, text: str) -> Expression:
        return parse(text).substitute({name: parse(body) for name, body in self.named_expressions.items()})

    def inputs(self) -> list[str]:
        """Every name whose value, if the data has it, changes the result."""
        names = [*self.depends_on(self.target), *self.depends_on(self.formula)]
        names += [name for bounded in self.ranges for name in self.depends_on(bounded)]
        return list(dict.fromkeys([*names, *(self.fluid.variables() if self.fluid else [])]))

    def check_dimensions(self) -> None:
        scope = Scope(
            {}, self.named_expressions, units={**dict.fromkeys(self.coefficients, ""), **self.variables}
        )
        for name, text in self.groups.items():
            with located(f"group {name}"):
                if (left := scope.dimension(text)) != NONE:
                    raise InputError(
                        f"'{text}' is not dimensionless: {left} is left over. "
                        "Check it and its columns' units."
                    )
        scope.dimension(f"({self.target}) - ({self.formula})")

    def predict(self, values: Values) -> Array:
        """The target group, from the right-hand side. Values are SI, or else as `file_units` says."""
        return self.scope(values).evaluate(self.formula)

    def mismatch(self, values: Values) -> Array:
        """log(predicted / actual) of the target group."""
        scope = self.scope(values)
        with np.errstate(all="ignore"):
            return np.asarray(np.log(scope.evaluate(self.formula) / scope[self.target]))

    def solve(self, values: Values, name: str | None = None, near: Any = None) -> Array:
        """The value of one variable (by default the response) that satisfies the law; NaN where none does.

        Where several do, the one nearest `near` is returned, or else nearest the middle of the valid range.
        """
        name = name or self.response
        if name not in self.inputs():
            raise unknown("variable", name, self.inputs())
        power = power_of(self.expand(self.target), name)
        elsewhere = [*self.depends_on(self.formula), *(self.fluid.variables() if self.fluid else [])]
        if power and name not in elsewhere:
            scope = self.scope({**values, name: 1.0})
            with np.errstate(all="ignore"):
                return np.asarray((scope.evaluate(self.formula) / scope[self.target]) ** (1 / power))
        return nearest_root(lambda trial: self._mismatch_or_nan(values, name, trial), self._start(name, near))

    def _mismatch_or_nan(self, values: Values, name: str, trial: Array) -> Array:
        # A trial may leave the fluid's range; that is no root, not an error.
        scope_fluid = self.fluid is not None and name in self.fluid.variables()
        try:
            return self.mismatch({**values, name: trial})
        except InputError:
            if not scope_fluid and name not in PROPERTY_UNITS:
                raise
            return np.full(np.shape(trial), np.nan)

    def _start(self, name: str, near: Any) -> Array:
        if near is not None:
            return np.asarray(near, dtype=float)
        known = [limit for limit in self.ranges.get(name, ()) if limit]
        unit = parse_unit(self.variables.get(name, ""))
        usual = 350.0 if unit.text in ("K", "degC", "degF") else 0.01 if unit.text == "m" else 1.0
        return np.asarray(np.exp(np.mean(np.log(np.abs(known)))) if known else usual)

    def outside(self, values: Values) -> dict[str, Array]:
        """For each bounded name that can be evaluated, where it is out of range."""
        scope, flags = self.scope(values), {}
        for name, (low, high) in self.ranges.items():
            try:
                value = scope[name]
            except InputError:
                continue
            low, high = -np.inf if low is None else low, np.inf if high is None else high
            flags[name] = (value < low - 1e-3 * abs(low)) | (value > high + 1e-3 * abs(high))
        return flags

    def range_findings(self, values: Values) -> list[Finding]:
        scope, findings = self.scope(values), []
        for name, flags in self.outside(values).items():
            if flags.any():
                value, span = scope[name][flags].flat[0], self.ranges[name]
                message = (
                    f"{self.name}: {self.label(name)} = {in_words(self, name, [value])} is outside "
                    f"{in_words(self, name, span)} ({flags.sum()} of {flags.size} points). "
                    "The result is an extrapolation."
                )
                findings.append(warning("out_of_range", message))
        return findings

    def evaluate(self, values: Values, name: str | None = None) -> tuple[Array, list[Finding]]:
        """`solve`, with findings on the fluid's state, and on points out of range or with no solution.

        Values and the result are SI, unless the law was fitted to plain columns. They are then in the file's
        units, which the finding `file_units` names.
        """
        result = self.solve(values, name)
        solved = {**values, name or self.response: result}
        findings = self.range_findings(solved)
        if np.any(lost := ~np.isfinite(result)):
            message = (
                f"{self.name}: no value of {self.label(name or self.response)} fits {lost.sum()} of "
                f"{lost.size} points. Check for zero or negative groups."
            )
            findings.append(warning("no_solution", message))
        findings += self._other_roots(values, name or self.response)
        for note in self.file_units:
            findings.append(info("file_units", f"The numbers are in the file's units: {note}"))
        return result, findings + self.fluid_states(solved)[1]

    def _other_roots(self, values: Values, name: str) -> list[Finding]:
        """A law that turns within its range may be met more than once there."""
        low, high = self.ranges.get(name, (None, None))
        if low is None or high is None or low >= high:
            return []
        trials = (np.geomspace if low > 0 else np.linspace)(low, high, _ROOT_TRIALS)
        mismatches = [np.ravel(self._mismatch_or_nan(values, name, trial)) for trial in trials]
        sides = np.sign(np.broadcast_arrays(*mismatches))
        crossings = sides[:-1] * sides[1:] < 0
        if not (several := crossings.sum(axis=0) > 1).any():
            return []
        near = ((trials[:-1] + trials[1:]) / 2)[crossings[:, several.argmax()]]
        roots = [in_words(self, name, [each], 3) for each in near]
        message = (
            f"{self.name}: more than one value of {self.label(name)} in its range fits {several.sum()} of "
            f"{several.size} points, near {listed(roots)}. One is given."
        )
        return [warning("several_solutions", message)]


def column_units(law: Correlation) -> dict[str, str]:
    """For a law in its file's own numbers, the units that its note gives."""
    pattern = r"(?:^|; )(\w+) is (?:'.*?' |\".*?\" )?in ([^;]+)"
    return {symbol: unit for note in law.file_units for symbol, unit in re.findall(pattern, note[:-1])}


def shown_unit(law: Correlation, name: str) -> Unit:
    """The unit in which users know a variable. Its `from_si` takes the law's own numbers."""
    if name in (in_file := column_units(law)):
        return Unit(in_file[name])
    if name in law.coefficients or name in law.named_expressions or name not in KNOWN_UNITS | law.variables:
        return Unit("")
    declared = parse_unit(law.unit_of(name))
    unit = parse_unit(law.shown_units[name]) if name in law.shown_units else declared
    return replace(unit, scale=unit.scale * unit.turns_to(declared))


def in_words(law: Correlation, name: str, values: Iterable[float | None], digits: int = 4) -> str:
    """One value of a variable, or the ends of a range, as in '80 to 190 ml/min'."""
    unit = shown_unit(law, name)
    ends = ("any" if value is None else f"{unit.from_si(value):.{digits}g}" for value in values)
    written = "" if unit.text == "-" else unit.text.removeprefix("delta_")
    return f"{' to '.join(ends)} {written}".rstrip()


def power_law(groups: list[str]) -> tuple[str, dict[str, float]]:
    """The formula and starting coefficients of C times a power of each group."""
    return " * ".join(["C", *(f"{g}**n_{g}" for g in groups)]), {"C": 1.0, **{f"n_{g}": 0.0 for g in groups}}


def power_of(node: Expression, name: str) -> float | None:
    """p, if the expression is proportional to name**p."""
    if name not in node.names():
        return 0.0
    if node.op == "name":
        return 1.0
    powers = [power_of(arg, name) for arg in node.args]
    if powers[0] is None or powers[-1] is None:
        return None
    if node.op == "**" and not node.args[1].names():
        return powers[0] * float(node.args[1].evaluate(float))
    return {"*": powers[0] + powers[-1], "/": powers[0] - powers[-1], "sqrt": powers[0] / 2}.get(node.op)
