"""What is wrong with a fit, in plain words."""

from itertools import compress

import numpy as np

from coolfit.core.errors import listed
from coolfit.core.records import Array, Finding, info, warning
from coolfit.correlations import borrowing
from coolfit.correlations.bootstrap import FEWEST_CLUSTERS, Spread
from coolfit.correlations.correlation import Correlation
from coolfit.correlations.grouping import Grouping
from coolfit.correlations.identifiability import explain
from coolfit.correlations.intervals import Reaches
from coolfit.correlations.learning import Method
from coolfit.correlations.measures import Measures
from coolfit.correlations.result import Fit
from coolfit.correlations.rows import powers, to_parameters
from coolfit.correlations.setup import Setup
from coolfit.correlations.solver import Problem
from coolfit.quantities.derivatives import is_affine, value_and_slopes
from coolfit.quantities.dimensions import TEMPERATURE
from coolfit.quantities.fluids import BULK_UNITS, PROPERTY_UNITS
from coolfit.quantities.units import parse_unit

_SOLVED_ROWS = 300
# Averaging a constant leaves this much of a relative spread.
_CONSTANT = 1e-9
# A density, viscosity, conductivity, specific heat, diffusivity or surface tension, under any name.
_UNITS_OF_PROPERTIES = (*BULK_UNITS.values(), "m2/s", "N/m")
# An exponent this uncertain, whose interval includes zero, says nothing about the physics.
_HOPELESS = 3.0


def _is_measured(law: Correlation, name: str, values: dict[str, Array]) -> bool:
    """A column that varies. A property or a constant is looked up, so nobody solves the law for it."""
    if name not in values or np.ptp(values[name]) <= _CONSTANT * np.abs(values[name]).max():
        return False
    is_property = name in PROPERTY_UNITS.keys() - {"p"} or any(
        law.dimension_of(name) == parse_unit(unit).dimension for unit in _UNITS_OF_PROPERTIES
    )
    return name == law.response or not is_property


def _error_when_solved(law: Correlation, name: str, sample: dict[str, Array]) -> tuple[float | None, str]:
    """The mean error, in kelvin for a temperature and otherwise relative, and that in words."""
    solved = law.solve(sample, name, near=sample[name])
    found = np.isfinite(solved)
    unsolved = f"has no solution at {(~found).sum()} of {len(found)} points"
    if not found.any():
        return None, f"Solved for {name}, the law {unsolved}."
    misses = np.abs(solved - sample[name])[found]
    if law.dimension_of(name) == TEMPERATURE:
        error = float(misses.mean())
        size = f"{error:.2f} K"
    else:
        error = float(np.mean(misses / np.abs(sample[name][found])))
        size = f"{100 * error:.1f} %"
    rest = "" if found.all() else f", and {unsolved}"
    return error, f"Solved for {name}, the law is off by {size} on average{rest}."


def both_sides(law: Correlation, values: dict[str, Array]) -> tuple[dict[str, float], list[Finding]]:
    """The mean error of each measured quantity that is in both target and formula, when solved for."""
    in_formula = law.depends_on(law.formula)
    shared = [n for n in law.depends_on(law.target) if n in in_formula and _is_measured(law, n, values)]
    sample = {name: column[:: -(-len(column) // _SOLVED_ROWS)] for name, column in values.items()}
    solved = {name: _error_when_solved(law, name, sample) for name in shared}
    # A rig reads its temperatures and its response. A flow or a length is more often set.
    outcomes = [name for name in shared if name == law.response or law.dimension_of(name) == TEMPERATURE]
    findings = [
        warning(
            "both_sides",
            f"{name} is on both sides of the law, which flatters R². {solved[name][1]} "
            f"Quote that error if you use the law to predict {name}.",
        )
        for name in outcomes
    ]
    if settings := [name for name in shared if name not in outcomes]:
        message = f"Both sides of the law hold {listed(settings)}, which flatters R². Quote the mean error."
        findings.append(info("both_sides", message))
    return {name: error for name, (error, _) in solved.items() if error is not None}, findings


def _hopeless_exponents(setup: Setup, parameters: Array, found: Spread) -> dict[int, float]:
    """By a coefficient's place, the half-width of an exponent that it alone sets and that says nothing."""
    names = list(setup.law.coefficients)
    values = dict(zip(names, parameters, strict=True))
    hopeless = {}
    for power in powers(setup.problem.rows.formula):
        if len(power.names()) == 1 and (name := power.names()[0]) in names and is_affine(power, names):
            value, slopes = value_and_slopes(power, values.__getitem__, names)
            half = abs(slopes[name]) * found.half_widths[names.index(name)]
            if half > max(_HOPELESS, abs(value)):
                hopeless[names.index(name)] = half
    return hopeless


def undetermined(
    setup: Setup, parameters: Array, found: Spread, reaches: Reaches, prior: Fit | None
) -> tuple[Array, list[Finding]]:
    """Which coefficients the data cannot determine, and why."""
    law, findings = setup.law, []
    labels = [law.label(name) for name in law.coefficients]
    lost = setup.directions.undetermined.copy()
    if prior:
        lost &= [prior.estimates[name].value is None for name in law.coefficients]
    if lost.any():
        is_power_law = setup.problem.rows.design is not None
        findings.append(explain(law, setup.values, parameters, setup.directions, is_power_law))
    hopeless = {i: half for i, half in _hopeless_exponents(setup, parameters, found).items() if not lost[i]}
    if hopeless:
        named = listed(f"{labels[index]} (±{half:.2g})" for index, half in hopeless.items())
        message = (
            f"The data cannot determine the exponent of {named}. "
            "Vary it more widely and apart from the other groups, or fix it."
        )
        findings.append(warning("unidentifiable", message))
        lost[list(hopeless)] = True
    open_ends = {index: int(np.isinf(ends).sum()) for index, ends in reaches.items() if not lost[index]}
    for count, code, said in (
        (2, "unidentifiable", "cannot determine"),
        (1, "open_interval", "sets one limit only on"),
    ):
        if places := [index for index, ends in open_ends.items() if ends == count]:
            named = listed((labels[index] for index in places), 10)
            findings.append(
                warning(code, f"The data {said} {named}. Widen the test range, or simplify the formula.")
            )
            lost[places] = count == 2
    return lost, findings


def _at_bounds(setup: Setup, solved: Problem) -> list[Finding]:
    was_free = setup.problem.basis.any(axis=1) & np.isfinite(solved.bounds).any(axis=1)
    is_free = np.abs(solved.basis).sum(axis=1) > 1e-9
    pinned = [setup.law.label(name) for name in compress(setup.law.coefficients, was_free & ~is_free)]
    if not pinned:
        return []
    message = (
        f"{listed(pinned)} ends on its bound, and is held there for the intervals. "
        "The data wants a value beyond it."
    )
    return [warning("at_bound", message)]


def trust_findings(
    setup: Setup, solved: Problem, found: Spread, groups: Grouping, measures: dict[str, Measures]
) -> list[Finding]:
    findings = _at_bounds(setup, solved)
    if groups.by and groups.clusters is not None and (runs := groups.clusters.max() + 1) < FEWEST_CLUSTERS:
        message = f"With {runs} runs or sources the intervals are rough. Aim for {FEWEST_CLUSTERS} or more."
        findings.append(warning("few_clusters", message))
    if found.rests_on_one_cluster:
        message = (
            "A coefficient rests on a single run or row, so an offset there would pass for physics. "
            "Repeat that setting."
        )
        findings.append(warning("single_support", message))
    fitted, held_out = measures["fit"], measures.get("cross_validated")
    if held_out and held_out.mape > max(2 * fitted.mape, 0.02):
        message = (
            f"The held-out error ({100 * held_out.mape:.1f} %) is over twice the fitted one "
            f"({100 * fitted.mape:.1f} %). Quote the first."
        )
        findings.append(warning("overfit", message))
    return findings


def common_law(measures: dict[str, Measures]) -> Finding:
    common, own = measures["common"].mape, measures["fit"].mape
    message = (
        f"The law shown is common to all members, and its mean error is {100 * common:.1f} %. Other errors "
        f"are of each member's own law ({100 * own:.1f} %). To use or export one of those, choose the member "
        "(--member)."
    )
    return (warning if common > 1.5 * own else info)("common_law", message)


def against_prior(method: Method, prior: Fit) -> Finding:
    """Its code is `differs` or `agrees`."""
    earlier = borrowing.Belief(to_parameters(prior.correlation), prior.covariance)
    chance = borrowing.chance_of_agreement(
        method.problem, earlier, method.scatter, max(prior.rows_used - len(prior.centre), 1)
    )
    shift = np.expm1(np.mean(method.problem.residuals(earlier.parameters) / np.sqrt(method.problem.weights)))
    verdict = "differs from" if chance < 0.05 else "cannot be told apart from"
    message = (
        f"This data {verdict} '{prior.correlation.name}' (p = {chance:.2g}); "
        f"it lies {100 * abs(shift):.1f} % {'above' if shift > 0 else 'below'} that law on average."
    )
    return info("differs" if chance < 0.05 else "agrees", message)
