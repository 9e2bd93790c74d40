"""Which coefficients the data can determine, and what to vary for the rest."""

import numpy as np

from coolfit.core.errors import listed
from coolfit.core.records import Array, Finding, warning
from coolfit.correlations.correlation import Correlation, Values
from coolfit.correlations.rows import evaluate_rows, roles
from coolfit.fitting.directions import Directions

# A product of groups that varies by under 0.1 % varies by no more than its rounding.
_LEAST_SPREAD = 1e-3
_INVOLVED = 0.02


def power_directions(design: Array, free: Array, levels: Array) -> Directions:
    """For a power law. A change of units only shifts each group's logarithm, which centring removes.

    A direction is hidden if its eigenvalue in the covariance of those logarithms is under 0.001^2.
    """
    identity, shapes = np.eye(len(free)), free & ~levels
    columns = design[:, shapes]
    if (free & levels).any():
        columns = columns - columns.mean(axis=0)
    squares, vectors = np.linalg.eigh(columns.T @ columns / len(design))
    seen = squares > _LEAST_SPREAD**2
    vectors = identity[:, shapes] @ vectors
    kept = identity[:, shapes] if seen.all() else vectors[:, seen]
    # Of two leading coefficients, only the product shows.
    leading = identity[:, free & levels]
    hidden = np.hstack([vectors[:, ~seen], leading[:, 1:] - leading[:, :1]])
    return Directions(np.hstack([leading[:, :1], kept]), hidden, np.linalg.norm(hidden, axis=1) > _INVOLVED)


def explain(
    law: Correlation, values: Values, parameters: Array, found: Directions, is_power_law: bool
) -> Finding:
    """Name the exponents, the combinations of them that are known, and the variables that would help."""
    lost = np.flatnonzero(found.undetermined)
    labels = [law.label(list(law.coefficients)[index]) for index in lost]
    if not (is_power_law and roles(law).exponents[lost].all()):
        cause = "they trade against each other" if len(lost) > 1 else "no row depends on it"
        return warning(
            "unidentifiable",
            f"The data cannot determine {listed(labels, 10)}: {cause}. Fix one, simplify the formula, or "
            "widen the test range. The law holds only where the data lies.",
        )
    hidden = found.hidden[lost]
    _, _, vectors = np.linalg.svd(hidden.T)
    known = vectors[hidden.shape[1] :]
    combinations = []
    if len(known):
        for row in _echelon(known):
            terms = " ".join(
                f"{'-' if weight < 0 else '+'} {abs(weight):.3g} n({label})".replace(" 1 n(", " n(", 1)
                for weight, label in zip(row, labels, strict=True)
                if abs(weight) > 5e-3
            )
            combinations.append(f"{terms.removeprefix('+ ')} = {row @ parameters[lost]:.3g}")
    cure = _variables_to_vary(law, values, parameters, found.hidden)
    cause = "these groups move together" if combinations else "there is no variation to fit"
    message = f"The data cannot determine the exponent of {listed(labels, 10)}: {cause}."
    message += f" It does determine {'; '.join(combinations)}." if combinations else ""
    message += f" Vary {' or '.join(cure) or 'them'} independently, or fix an exponent."
    return warning(
        "unidentifiable", message + " The coefficient holds only while the other settings stay as they were."
    )


def _echelon(rows: Array) -> Array:
    """Combinations of orthonormal rows, each led by a column that the others lack, the earliest possible.

    SymPy's `rref` would take rounding for a pivot.
    """
    leading: list[int] = []
    for column in range(rows.shape[1]):
        if np.linalg.matrix_rank(rows[:, [*leading, column]], tol=1e-3) > len(leading):
            leading.append(column)
    return np.asarray(np.linalg.pinv(rows[:, leading]) @ rows)


def _variables_to_vary(law: Correlation, values: Values, parameters: Array, hidden: Array) -> list[str]:
    first = {name: np.ravel(value)[:1] for name, value in {**law.constants, **values}.items()}
    before = evaluate_rows(law, first, with_target=False).gradient(parameters)
    useful = []
    for name in [name for name in law.inputs() if name in first]:
        after = evaluate_rows(law, {**first, name: first[name] * 1.001}, with_target=False).gradient(
            parameters
        )
        if np.abs(np.nan_to_num((after - before) @ hidden)).max() > 1e-3 * _INVOLVED:
            useful.append(law.label(name))
    return useful
