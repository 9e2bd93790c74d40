"""Fits that borrow strength: from an earlier nozzle, or from several nozzles at once."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import fdtrc

from coolfit.core.records import Array
from coolfit.correlations.options import NozzleSpread
from coolfit.correlations.solver import Problem


@dataclass(frozen=True)
class Belief:
    parameters: Array
    covariance: Array


def nozzle_covariance(centre: Array, levels: Array, spread: NozzleSpread) -> Array:
    """Exponents turn the law about the middle of the data, where the gradient is `centre`."""
    pivot = np.eye(len(centre))
    if levels.any():
        pivot[levels] = np.where(levels, pivot[levels], -centre)
    # A coefficient with a steep gradient is no exponent: limit it by its effect on the level.
    shapes = (
        spread.exponent
        if levels.any()
        else np.minimum(spread.exponent, spread.level / (np.abs(centre) + 1e-12))
    )
    return np.asarray(pivot @ np.diag(np.where(levels, spread.level, shapes) ** 2) @ pivot.T)


def update(problem: Problem, prior: Belief, scatter: float) -> Belief:
    """The prior after these rows, for residuals with the standard deviation `scatter`."""
    basis, parameters = problem.basis, problem.start
    precision = np.linalg.pinv(prior.covariance, rcond=1e-14, hermitian=True)
    for _ in range(1 if problem.rows.design is not None else 30):
        terms = problem.terms(parameters)
        gram = sum(sign * j.T @ j for sign, j, _ in terms) / scatter**2 + basis.T @ precision @ basis
        score = sum(sign * j.T @ r for sign, j, r in terms) / scatter**2 + basis.T @ precision @ (
            prior.parameters - parameters
        )
        parameters = parameters + basis @ np.linalg.solve(gram, score)
    return Belief(parameters, basis @ np.linalg.inv(gram) @ basis.T)


def chance_of_agreement(problem: Problem, earlier: Belief, scatter: float, freedom: float) -> float:
    """The p-value of the rows' systematic departure from the earlier law."""
    gradient = problem.rows.gradient(earlier.parameters) * np.sqrt(problem.weights)[:, None]
    vectors, sizes, _ = np.linalg.svd(gradient, full_matrices=False)
    vectors = vectors[:, sizes > 1e-9 * sizes[0]]
    departure = vectors.T @ problem.residuals(earlier.parameters)
    along = vectors.T @ gradient
    expected = along @ earlier.covariance @ along.T + scatter**2 * np.eye(len(departure))
    return float(
        fdtrc(len(departure), freedom, departure @ np.linalg.solve(expected, departure) / len(departure))
    )


def pool(problem: Problem, parameters: Array, members: Array, count: int) -> list[Belief]:
    """The common law, then each member's, when members scatter normally about the common one.

    The scatter of levels and of exponents is integrated out under half-Cauchy priors, as a few members
    cannot fix it. The law is linearised about `parameters`, which is exact for a power law.
    """
    jacobian = problem.jacobian(parameters)
    residuals = problem.residuals(parameters)
    basis = problem.basis
    size, levels = basis.shape[1], problem.rows.logged
    centre = problem.rows.gradient(parameters).mean(axis=0)
    grams = np.array([jacobian[members == m].T @ jacobian[members == m] for m in range(count)])
    scores = np.array([jacobian[members == m].T @ residuals[members == m] for m in range(count)])
    quantiles = np.tan(np.pi / 2 * (np.arange(12) + 0.5) / 12)
    scatter = max(float(np.sqrt(np.mean(residuals**2))), 1e-9)
    freedom = len(residuals) - size
    evidence = []
    means = []
    covariances = []
    for level, exponent in product(0.3 * quantiles, 0.1 * quantiles):
        between = (
            basis.T @ nozzle_covariance(centre, levels, NozzleSpread(level=level, exponent=exponent)) @ basis
        )
        # The noise is profiled out: each pass re-estimates it from what the members leave unexplained.
        for _ in range(4):
            shrink = np.linalg.inv(grams + np.linalg.inv(between) * scatter**2)
            common = (grams - grams @ shrink @ grams).sum(axis=0)
            own = np.einsum("mij,mj->mi", shrink, scores)
            pulled = (scores - np.einsum("mij,mj->mi", grams, own)).sum(axis=0)
            inverse = np.linalg.pinv(common, hermitian=True)
            mean = inverse @ pulled
            left = max(float(residuals @ residuals - np.sum(own * scores) - pulled @ mean), 1e-18)
            used, scatter = scatter, np.sqrt(left / freedom)
        volume = (
            np.linalg.slogdet(np.eye(size) + between @ grams / used**2)[1].sum()
            + np.linalg.slogdet(common)[1]
        )
        evidence.append(-0.5 * (volume + freedom * np.log(left)))
        follow = np.eye(size) - shrink @ grams
        means.append(np.vstack([mean, own + follow @ mean]))
        spread = np.concatenate([inverse[None], shrink + follow @ inverse @ follow.transpose(0, 2, 1)])
        covariances.append(spread * left / max(freedom - 2, 1))
    weights = np.exp(np.array(evidence) - max(evidence))
    weights /= weights.sum()
    mean = np.einsum("k,kmi->mi", weights, means)
    apart = np.array(means) - mean
    total = np.einsum("k,kmij->mij", weights, covariances) + np.einsum(
        "k,kmi,kmj->mij", weights, apart, apart
    )
    return [
        Belief(parameters + basis @ step, basis @ part @ basis.T)
        for step, part in zip(mean, total, strict=True)
    ]
