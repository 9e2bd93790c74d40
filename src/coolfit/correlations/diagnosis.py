"""What is wrong with a fit, in plain words."""

import numpy as np

from coolfit.core.errors import listed
from coolfit.core.records import Array, Finding, info, warning
from coolfit.correlations.correlation import Correlation
from coolfit.correlations.solver import Problem
from coolfit.quantities.dimensions import TEMPERATURE
from coolfit.readers.table import Table

_SOLVED_ROWS = 300


def both_sides(
    law: Correlation, table: Table, values: dict[str, Array]
) -> tuple[dict[str, float], list[Finding]]:
    """The mean error of each measured quantity that is in both target and formula, when solved for."""
    shared = [
        n
        for n in law.depends_on(law.target)
        if n in law.depends_on(law.formula) and n in values and np.ptp(values[n]) > 0
    ]
    sample = {name: column[:: -(-len(table) // _SOLVED_ROWS)] for name, column in values.items()}
    errors, findings = {}, []
    for name in shared:
        solved = law.solve(sample, name, near=sample[name])
        found = np.isfinite(solved)
        is_temperature = table.unit(name).dimension == TEMPERATURE
        said = f"the law has no solution for {name} at {(~found).sum()} of {len(found)} points"
        if found.any():
            misses = np.abs(solved - sample[name])[found]
            errors[name] = float(np.mean(misses if is_temperature else misses / np.abs(sample[name][found])))
            size = f"{errors[name]:.2f} K" if is_temperature else f"{errors[name]:.1%}"
            said = f"solved for, {name} is off by {size} on average" + (
                "" if found.all() else f", and {said}"
            )
        level = warning if is_temperature or name == law.response else info
        findings.append(
            level(
                "both_sides",
                f"{name} is on both sides of the law, which flatters R2. "
                f"If it is what you measure, quote this error: {said}.",
            )
        )
    return errors, findings


def residual_findings(
    law: Correlation, table: Table, problem: Problem, parameters: Array, clusters: Array | None
) -> list[Finding]:
    jacobian = problem.jacobian(parameters)
    residuals = problem.residuals(parameters)
    count, size = jacobian.shape
    scale = 1.0 if problem.in_logs else float(np.abs(problem.rows.actual).mean())
    if count < size + 4 or not size or residuals.std() < 1e-9 * scale:
        return []

    orthonormal = np.linalg.qr(jacobian)[0]
    leverage = np.minimum((orthonormal**2).sum(axis=1), 1 - 1e-9)
    cook = residuals**2 / (residuals @ residuals / (count - size)) * leverage / (1 - leverage) ** 2 / size
    left_out = (residuals @ residuals - residuals**2 / (1 - leverage)).clip(1e-300) / (count - size - 1)
    outlying = np.abs(residuals) / np.sqrt(left_out * (1 - leverage)) > 4.5
    findings = []
    if (heavy := (cook > 1) | (outlying & (cook > max(4 / count, 0.05)))).any():
        rows = np.flatnonzero(heavy)[np.argsort(-cook[heavy])]
        message = (
            f"{len(rows)} row(s) pull the fit strongly ({table.where(rows)}; "
            f"Cook's distance up to {cook.max():.2g}). Check them, or fit with `robust`."
        )
        findings.append(warning("influential", message))
    bent = []
    gradient = problem.rows.gradient(parameters)
    shapes = [
        (law.label(name), gradient[:, i]) for i, name in enumerate(law.coefficients) if name.startswith("n_")
    ]
    grouped = clusters is not None and clusters.max() >= 9
    for label, logs in shapes:
        square = (
            (logs - logs.mean()) ** 2
            * np.sqrt(problem.weights)
            * (1 if problem.in_logs else problem.rows.actual)
        )
        extra = square - orthonormal @ (orthonormal.T @ square)
        explained = (extra @ residuals) ** 2 / ((extra @ extra) * (residuals @ residuals) or 1)
        # A bend that explains less could not be significant, and is not worth the import.
        if extra.std() > 1e-5 * scale and explained > max(0.05, 0 if grouped else 7 / (count - size + 7)):
            from statsmodels.regression.linear_model import OLS

            model = OLS(residuals, np.column_stack([orthonormal, extra / extra.std()]))
            result = (
                model.fit(cov_type="cluster", cov_kwds={"groups": clusters}, use_t=True)
                if grouped
                else model.fit()
            )
            if result.pvalues[-1] < 0.005 / len(shapes):
                bent.append(label)
    if bent:
        findings.append(
            warning(
                "curvature",
                f"The residuals bend with {listed(bent)}: one power law cannot follow this range. "
                "Split it by regime, or add a term.",
            )
        )
    return findings
