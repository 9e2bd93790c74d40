"""A fitted law along one of its groups, with the data brought to typical values of the other groups."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from coolfit.core.records import Array
from coolfit.correlations.correlation import Correlation
from coolfit.correlations.result import Fit, band, is_undetermined
from coolfit.correlations.rows import Linearised, evaluate_rows, to_parameters
from coolfit.quantities.expressions import parse

_STEPS = 80
# A group that varies by less has only its rounding to show.
_LEAST_SPREAD = 1e-6


@dataclass(frozen=True)
class Curve:
    """The target along `x` with its 95 % band, and the data's target at the same values of the others."""

    x: Array
    law: Array
    low: Array
    high: Array
    data_x: Array
    data: Array


def in_its_inputs(law: Correlation) -> Correlation:
    """The same law, with the groups in its formula as its variables. It needs no fluid.

    A part that holds a coefficient stays a definition. So does one that the other groups settle, such as
    F = 1.8 p_r^0.17 beside p_r, since it cannot be held while they move.
    """
    written = law.named_expressions

    def behind(text: str, opened: set[str]) -> list[str]:
        names = parse(text).substitute({name: parse(written[name]) for name in opened}).names()
        return [name for name in names if name not in law.coefficients]

    opened = {name for name in written if set(law.expand(name).names()) & set(law.coefficients)}
    for name in [name for name in behind(law.formula, opened) if name in written]:
        others = set(behind(law.formula, opened)) - {name}
        if set(behind(name, written.keys() - others)) <= others:
            opened |= _parts_of(name, written, others)
    changes = {
        "variables": dict.fromkeys(behind(law.formula, opened), ""),
        "groups": {},
        "definitions": {name: written[name] for name in opened},
    }
    return law.model_copy(update=changes | {"fluid": None, "constants": {}})


def _parts_of(name: str, written: Mapping[str, str], kept: set[str]) -> set[str]:
    """`name`, and the definitions that lie between it and the names that are `kept`."""
    inner = [part for part in parse(written[name]).names() if part in written and part not in kept]
    return {name}.union(*(_parts_of(part, written, kept) for part in inner))


def varies(values: Array) -> bool:
    return bool(np.ptp(values) > _LEAST_SPREAD * np.abs(values).max())


def typical_inputs(fit: Fit) -> dict[str, float]:
    """Geometric means, as groups that move together still agree there. A group with zeros has its median."""
    return {
        name: float(np.exp(np.log(values).mean()) if values.min() > 0 else np.median(values))
        for name, values in fit.points.inputs.items()
    }


def _linearised(fit: Fit, values: Mapping[str, Array | float]) -> Linearised:
    law = in_its_inputs(fit.correlation)
    return evaluate_rows(law, values, with_target=False).linearised(to_parameters(law))


def curve_along(fit: Fit, group: str, typical: Mapping[str, float]) -> Curve | None:
    """None if the data does not determine it. The band is that of the law itself, as in `Fit.predict`.

    Each point keeps its residual, so that it lies as far from the curve as from its own prediction:

        data = actual f(x, typical)/f(x, own),   or after a linear loss   actual + f(x, typical) - f(x, own)
    """
    points, own = fit.points, fit.points.inputs[group]
    x = (np.geomspace if own.min() > 0 else np.linspace)(own.min(), own.max(), _STEPS)
    along = _linearised(fit, {**typical, group: x})
    exponent = fit.estimates.get(f"n_{group}")
    if is_undetermined(fit, along.gradient) or (exponent and exponent.value is None):
        return None
    if not np.isfinite(along.prediction).any():
        return None
    moved = _linearised(fit, {**typical, group: own}).prediction
    if fit.linear_scatter is None:
        data = points.actual * moved / points.predicted
    else:
        data = points.actual + moved - points.predicted
    low, high = band(fit, along.prediction, along, np.ones(1), is_single=False)
    return Curve(x, along.prediction, low, high, own, data)
