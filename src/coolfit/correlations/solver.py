"""Least squares for a correlation: weighted, robust, bounded, and corrected for noise in the inputs."""

from dataclasses import dataclass, replace

import numpy as np

from coolfit.core.errors import InputError
from coolfit.core.records import Array
from coolfit.core.signals import MAD_TO_SIGMA
from coolfit.correlations.rows import Rows

ERROR_STEP = 1e-3
_HUBER = 1.345


@dataclass(frozen=True)
class Problem:
    """Parameters move from `start` along the columns of `basis` only.

    `noisy` holds the rows again for each random error source, moved by `ERROR_STEP` standard deviations.
    """

    rows: Rows
    in_logs: bool
    weights: Array
    start: Array
    basis: Array
    bounds: Array
    robust: bool = False
    noisy: tuple[Rows, ...] = ()

    def take(self, index: Array) -> "Problem":
        noisy = tuple(rows.take(index) for rows in self.noisy)
        return replace(self, rows=self.rows.take(index), weights=self.weights[index], noisy=noisy)

    def residuals(self, parameters: Array, rows: Rows | None = None) -> Array:
        rows = self.rows if rows is None else rows
        logs = rows.log_prediction(parameters)
        with np.errstate(all="ignore"):
            raw = np.log(rows.actual) - logs if self.in_logs else rows.actual - np.exp(logs)
        return np.asarray(np.sqrt(self.weights) * raw)

    def jacobian(self, parameters: Array, rows: Rows | None = None) -> Array:
        """Of the prediction, along the basis."""
        rows = self.rows if rows is None else rows
        scale = np.sqrt(self.weights) * (1 if self.in_logs else np.exp(rows.log_prediction(parameters)))
        return np.asarray(rows.gradient(parameters) @ self.basis * scale[:, None])

    def terms(self, parameters: Array) -> list[tuple[float, Array, Array]]:
        """Sign, Jacobian and residuals of each sum of squares.

        Noise in the inputs adds a known amount to the sum of squares, which flattens the exponents;
        subtracting it gives the corrected-score estimator.
        """
        jacobian = self.jacobian(parameters)
        residuals = self.residuals(parameters)
        noise = [
            (
                -1.0,
                np.nan_to_num(self.jacobian(parameters, rows) - jacobian) / ERROR_STEP,
                np.nan_to_num(self.residuals(parameters, rows) - residuals) / ERROR_STEP,
            )
            for rows in self.noisy
        ]
        return [(1.0, jacobian, residuals), *noise]


def solve(problem: Problem) -> tuple[Array, Problem]:
    """The parameters, and the problem as solved: robust weights applied, and active bounds held."""
    parameters = _least_squares(problem, problem.start)
    solved = problem
    for _ in range(50 if problem.robust else 0):
        residuals = np.abs(problem.residuals(parameters))
        limit = max(
            _HUBER * MAD_TO_SIGMA * float(np.median(residuals)), 1e-12 * float(residuals.max()), 1e-300
        )
        solved = replace(problem, weights=problem.weights * limit / np.maximum(residuals, limit))
        previous = parameters
        parameters = _least_squares(solved, parameters)
        if np.allclose(previous, parameters, rtol=1e-9, atol=1e-10):
            break
    parameters = _corrected(solved, parameters) if problem.noisy else parameters
    excess = np.maximum(problem.bounds[:, 0] - parameters, parameters - problem.bounds[:, 1])
    excess = np.where(np.abs(problem.basis).sum(axis=1) > 1e-9, excess, 0)
    if np.any(excess > 0):
        return _best_on_a_bound(problem, parameters, np.flatnonzero(excess > 0))
    return parameters, solved


def _best_on_a_bound(problem: Problem, parameters: Array, broken: Array) -> tuple[Array, Problem]:
    """At the bounded optimum one of the broken bounds is active, so try each."""
    from scipy.linalg import null_space

    options = []
    for index in broken:
        along = problem.basis[index]
        move = np.clip(parameters[index], *problem.bounds[index]) - problem.start[index]
        start = problem.start + problem.basis @ along * move / (along @ along)
        options.append(solve(replace(problem, start=start, basis=problem.basis @ null_space(along[None]))))
    return min(options, key=lambda option: float(np.sum(problem.residuals(option[0]) ** 2)))


def _least_squares(problem: Problem, parameters: Array) -> Array:
    if not problem.basis.shape[1]:
        return parameters
    if problem.rows.design is not None:
        positive = problem.rows.actual > 0
        in_logs = replace(problem if positive.all() else problem.take(positive), in_logs=True)
        step = np.linalg.lstsq(in_logs.jacobian(parameters), in_logs.residuals(parameters), rcond=1e-11)[0]
        parameters = parameters + problem.basis @ step
        if problem.in_logs:
            return parameters
    from scipy.optimize import least_squares

    origin = parameters
    size = float(np.abs(problem.residuals(origin)).max()) or 1.0
    result = least_squares(
        lambda step: problem.residuals(origin + problem.basis @ step) / size,
        np.zeros(problem.basis.shape[1]),
        jac=lambda step: -problem.jacobian(origin + problem.basis @ step) / size,
        x_scale="jac",
        ftol=1e-14,
        xtol=1e-14,
        gtol=1e-14,
        max_nfev=2000,
    )
    if not result.success:
        raise InputError(
            "the fit does not converge. Give starting `coefficients` nearer the answer, or fix some."
        )
    return np.asarray(origin + problem.basis @ result.x)


def _corrected(problem: Problem, parameters: Array) -> Array:
    for _ in range(50):
        terms = problem.terms(parameters)
        gram = sum(sign * jacobian.T @ jacobian for sign, jacobian, _ in terms)
        score = sum(sign * jacobian.T @ residuals for sign, jacobian, residuals in terms)
        step = np.linalg.lstsq(gram, score, rcond=1e-13)[0]
        parameters = parameters + problem.basis @ step
        if np.allclose(step, 0, atol=1e-9):
            break
    return parameters


def noise_share(problem: Problem) -> float:
    """The largest share of the data's spread, in any direction, that the stated noise explains."""
    (_, jacobian, _), *noise = problem.terms(problem.start)
    if not noise or not jacobian.shape[1]:
        return 0.0
    spoiled = sum(part.T @ part for _, part, _ in noise)
    return float(np.abs(np.linalg.eigvals(np.linalg.pinv(jacobian.T @ jacobian) @ spoiled)).max())
