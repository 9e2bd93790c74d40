"""Neither a column's unit nor a coefficient's scale may change a fit. The data is simulated."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import coolfit

# Each law, in u and d, with its true coefficients and a start.
LAWS = {
    "C * u**n * d**m": ({"C": 3, "n": 0.8, "m": -0.2}, {"C": 1, "n": 0.5, "m": 0.1}),
    "a + C * u**n / d": ({"a": 2, "C": 0.6, "n": 0.5}, {"a": 1, "C": 1, "n": 1}),
    "A * exp(B / u) * d": ({"A": 2, "B": 1.5}, {"A": 1, "B": 1}),
    "a * u * d / (b + u)": ({"a": 5, "b": 3}, {"a": 1, "b": 1}),
    "a * b * u + c * d": ({"a": 2, "b": 1, "c": 3}, {"a": 1, "b": 1, "c": 1}),
}
UNITS = {
    "u": {"m/s": 1, "mm/s": 1e-3, "km/h": 1 / 3.6, "ft/s": 0.3048},
    "D": {"m": 1, "mm": 1e-3, "um": 1e-6, "in": 0.0254},
    "nu": {"m2/s": 1, "mm2/s": 1e-6},
    "k": {"W/(m K)": 1, "mW/(m K)": 1e-3},
    "h": {"W/(m2 K)": 1, "kW/(m2 K)": 1e3, "W/(cm2 K)": 1e4},
}
factors = st.floats(-9, 9).map(lambda decades: 10**decades)
losses = st.sampled_from(["log", "linear"])
flaws = st.sampled_from(["none", "outlier", "step", "repeats"])


def campaign(flaw):
    """Two inputs, and the factor by which each row is off. Each flaw draws findings of its own."""
    rng = np.random.default_rng(0)
    u, d = np.exp(rng.uniform(0, 3, 24)), np.exp(rng.uniform(0, 1, 24))
    errors = rng.normal(0, 0.02, 24)
    if flaw == "repeats":
        u, d = np.repeat(u[:8], 3), np.repeat(d[:8], 3)
    errors[0] += 0.5 * (flaw == "outlier")
    errors += 0.3 * (u > 5) * (flaw == "step")
    return u, d, np.exp(errors)


def outcome(fit, y_scale=1.0):
    """What a user is told: predictions, held-out error, findings, and which numbers are unknown."""
    numbers = [*fit.points.predicted / y_scale, fit.measures["cross_validated"].mape]
    return numbers, [f.code for f in fit.findings], [e.value is None for e in fit.estimates.values()]


def require_same(changed, plain):
    assert changed[0] == pytest.approx(plain[0], rel=1e-5)
    assert changed[1:] == plain[1:]


@cache
def formula_outcome(formula, loss, flaw, scales=(1.0, 1.0, 1.0), rescaled=None, factor=1.0):
    truth, start = LAWS[formula]
    u, d, errors = campaign(flaw)
    y = eval(formula, {"exp": np.exp, "u": u, "d": d, **truth}) * errors
    if rescaled is not None:
        name = list(start)[rescaled % len(start)]
        formula, start = formula.replace(name, f"({name} / {factor!r})"), start | {name: start[name] * factor}
    columns = {"y": y * scales[0], "u": u * scales[1], "d": d * scales[2]}
    return outcome(
        coolfit.fit(columns, response="y", formula=formula, coefficients=start, loss=loss), scales[0]
    )


@settings(max_examples=25)
@given(st.sampled_from(list(LAWS)), losses, flaws, st.integers(0, 2), factors)
def test_a_coefficients_scale_changes_nothing(formula, loss, flaw, which, factor):
    require_same(
        formula_outcome(formula, loss, flaw, rescaled=which, factor=factor),
        formula_outcome(formula, loss, flaw),
    )


@settings(max_examples=25)
@given(st.sampled_from(list(LAWS)), losses, flaws, st.integers(0, 2), factors)
def test_a_columns_scale_changes_nothing_even_with_the_old_start(formula, loss, flaw, which, factor):
    scales = tuple(factor if index == which else 1.0 for index in range(3))
    require_same(formula_outcome(formula, loss, flaw, scales), formula_outcome(formula, loss, flaw))


@cache
def groups_outcome(flaw, **units):
    u, d, errors = campaign(flaw)
    si = {"u": u, "D": d / 100, "nu": np.full(24, 1e-6), "k": np.full(24, 0.6)}
    si["h"] = (5 + 0.023 * (u * si["D"] / 1e-6) ** 0.8) * 0.6 / si["D"] * errors
    columns = {f"{name} [{unit}]": si[name] / UNITS[name][unit] for name, unit in units.items()}
    law = {"formula": "a + C*Re**n", "coefficients": {"a": 1, "C": 1, "n": 0.5}}
    return outcome(coolfit.fit(columns, target={"Nu": "h*D/k"}, groups={"Re": "u*D/nu"}, **law))


@settings(max_examples=10)
@given(st.fixed_dictionaries({name: st.sampled_from(list(units)) for name, units in UNITS.items()}), flaws)
def test_a_columns_unit_changes_nothing_in_groups(chosen, flaw):
    plain = {name: next(iter(units)) for name, units in UNITS.items()}
    require_same(groups_outcome(flaw, **chosen), groups_outcome(flaw, **plain))
