"""A correlation evaluated on data once, so that only its coefficients remain to vary."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from coolfit.core.records import Array
from coolfit.correlations.correlation import Correlation, Values, power_of
from coolfit.quantities.expressions import Expression, parse


def prefactors(law: Correlation) -> Array:
    """Which coefficients multiply the whole law. These are fitted as logarithms."""
    formula = law.expand(law.formula)
    return np.array([power_of(formula, name) == 1 and value > 0 for name, value in law.coefficients.items()])


def to_parameters(law: Correlation, coefficients: Array | None = None) -> Array:
    values = np.array(list(law.coefficients.values())) if coefficients is None else coefficients
    with np.errstate(all="ignore"):
        return np.where(prefactors(law), np.log(np.maximum(values, 0)), values)


def to_coefficients(law: Correlation, parameters: Array) -> Array:
    return np.where(prefactors(law), np.exp(np.clip(parameters, -700, 700)), parameters)


@dataclass(frozen=True)
class Rows:
    """For a power law, log(prediction) = offset + design @ parameters. Other forms are evaluated."""

    formula: Expression
    coefficients: tuple[str, ...]
    logged: Array
    known: Mapping[str, Array]
    actual: Array
    offset: Array
    design: Array | None

    def __len__(self) -> int:
        return len(self.actual)

    def take(self, index: Array) -> "Rows":
        return replace(
            self,
            known={name: values[index] for name, values in self.known.items()},
            actual=self.actual[index],
            offset=self.offset[index],
            design=None if self.design is None else self.design[index],
        )

    def log_prediction(self, parameters: Array) -> Array:
        with np.errstate(all="ignore"):
            if self.design is not None:
                return np.asarray(self.offset + self.design @ parameters)
            values = dict(
                zip(self.coefficients, np.where(self.logged, np.exp(parameters), parameters), strict=True)
            )
            return np.asarray(
                np.log(self.formula.evaluate({**self.known, **values}.__getitem__)) + self.offset
            )

    def gradient(self, parameters: Array) -> Array:
        """Of `log_prediction`, one row for each point."""
        if self.design is not None:
            return self.design
        steps = np.diag(1e-6 * np.maximum(np.abs(parameters), 1e-3))
        slopes = [
            (self.log_prediction(parameters + s) - self.log_prediction(parameters - s)) / (2 * s.sum())
            for s in steps
        ]
        return np.stack(slopes, axis=1)


def evaluate_rows(law: Correlation, values: Values, with_target: bool = True) -> Rows:
    scope = law.scope(values)
    formula = parse(law.formula)
    names = tuple(law.coefficients)
    fitted_parts = {
        name: law.expand(name) for name in law.named_expressions if set(law.expand(name).names()) & set(names)
    }
    formula = formula.substitute(fitted_parts)
    known = {name: scope[name] for name in formula.names() if name not in names}
    actual = scope[law.target] if with_target else np.ones(1)
    shape = np.broadcast_shapes(
        (1,), actual.shape, *(np.shape(value) for value in [*known.values(), *values.values()])
    )
    known = {name: np.broadcast_to(value, shape) for name, value in known.items()}
    logged = prefactors(law)
    rows = Rows(formula, names, logged, known, np.broadcast_to(actual, shape), np.zeros(shape), None)
    offset, design = np.zeros(shape), np.zeros((*shape, len(names)))
    with np.errstate(all="ignore"):
        for factor in _factors(formula):
            if not set(factor.names()) & set(names):
                offset += np.log(factor.evaluate(known.__getitem__))
            elif factor.name in names and logged[names.index(factor.name)]:
                design[:, names.index(factor.name)] += 1
            elif (
                factor.op == "**"
                and factor.args[1].name in names
                and not set(factor.args[0].names()) & set(names)
            ):
                design[:, names.index(factor.args[1].name)] += np.log(
                    factor.args[0].evaluate(known.__getitem__)
                )
            else:
                return rows
    return replace(rows, offset=offset, design=design)


def _factors(node: Expression) -> list[Expression]:
    return [factor for arg in node.args for factor in _factors(arg)] if node.op == "*" else [node]
