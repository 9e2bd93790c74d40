"""Which exponents the data can determine, and what to vary for the rest."""

from dataclasses import dataclass

import numpy as np

from coolfit.core.errors import listed
from coolfit.core.records import Array, Finding, warning
from coolfit.correlations.correlation import Correlation, Values
from coolfit.correlations.rows import evaluate_rows

# A product of groups that varies by under 0.1 % varies by no more than its rounding.
_LEAST_SPREAD = 1e-3
_INVOLVED = 0.02


@dataclass(frozen=True)
class Directions:
    """Columns in parameter space: those that the data sees, and those that it does not."""

    seen: Array
    hidden: Array

    @property
    def undetermined(self) -> Array:
        return np.asarray(np.linalg.norm(self.hidden, axis=1) > _INVOLVED)


def directions(gradient: Array, free: Array, levels: Array) -> Directions:
    identity, shapes = np.eye(len(free)), free & ~levels
    columns = gradient[:, shapes]
    if (free & levels).any():
        columns = columns - columns.mean(axis=0)
    squares, vectors = np.linalg.eigh(columns.T @ columns / len(gradient))
    seen = squares > _LEAST_SPREAD**2
    vectors = identity[:, shapes] @ vectors
    kept = identity[:, shapes] if seen.all() else vectors[:, seen]
    return Directions(np.hstack([identity[:, free & levels], kept]), vectors[:, ~seen])


def explain(law: Correlation, values: Values, parameters: Array, found: Directions) -> Finding:
    """Name the exponents, the combinations of them that are known, and the variables that would help."""
    from sympy import Matrix

    lost = np.flatnonzero(found.undetermined)
    labels = [law.label(list(law.coefficients)[index]) for index in lost]
    hidden = found.hidden[lost]
    _, _, vectors = np.linalg.svd(hidden.T)
    known = vectors[hidden.shape[1] :]
    combinations = []
    if len(known):
        for row in np.array(Matrix(known).rref(iszerofunc=lambda x: abs(x) < 1e-3)[0], dtype=float):
            terms = " ".join(
                f"{weight:+.3g} n({label})"
                for weight, label in zip(row, labels, strict=True)
                if abs(weight) > 5e-3
            )
            combinations.append(f"{terms.removeprefix('+1 ')} = {row @ parameters[lost]:.3g}")
    cure = _variables_to_vary(law, values, parameters, found.hidden)
    cause = "these groups move together" if combinations else "there is no variation to fit"
    message = f"The data cannot determine the exponent of {listed(labels, 10)}: {cause}."
    message += f" It does determine {'; '.join(combinations)}." if combinations else ""
    message += f" Vary {' or '.join(cure) or 'them'} independently, or fix an exponent."
    return warning(
        "unidentifiable", message + " The coefficient holds only while the other settings stay as they were."
    )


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
