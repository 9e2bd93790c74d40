"""Least squares for a correlation: weighted, robust, bounded, and corrected for noise in the inputs."""

from dataclasses import dataclass, replace
from math import comb
from typing import NamedTuple

import numpy as np

from coolfit.core.errors import InputError
from coolfit.core.parallel import generator
from coolfit.core.records import Array
from coolfit.core.scaling import inverse, regress
from coolfit.core.signals import MAD_TO_SIGMA
from coolfit.correlations.rows import Rows
from coolfit.fitting.least_squares import Landscape, descend, polish, remaining_step, remembered, settle
from coolfit.fitting.restarts import search
from coolfit.quantities.derivatives import is_affine
from coolfit.quantities.expressions import Expression

ERROR_STEP = 1e-3
_HUBER = 1.345
_SEARCHED_ROWS = 600


class Term(NamedTuple):
    """One sum of squares, which the loss adds (`sign` 1) or subtracts (-1)."""

    sign: float
    jacobian: Array
    residuals: Array

    @property
    def gram(self) -> Array:
        return np.asarray(self.sign * self.jacobian.T @ self.jacobian)

    @property
    def score(self) -> Array:
        return np.asarray(self.sign * self.jacobian.T @ self.residuals)


class Solution(NamedTuple):
    """The parameters, and the problem as solved: robust weights applied, and active bounds held."""

    parameters: Array
    problem: "Problem"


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

    @property
    def is_power_law(self) -> bool:
        """Whether a straight line through the logarithms gives the answer, or a sure start."""
        return self.rows.design is not None and bool(np.all(self.rows.actual > 0))

    @property
    def rounding(self) -> float:
        sizes = np.sqrt(self.weights) * (10 if self.in_logs else self.rows.actual)
        return 1e-14 * float(np.linalg.norm(sizes))

    def residuals(self, parameters: Array, rows: Rows | None = None) -> Array:
        rows = self.rows if rows is None else rows
        with np.errstate(all="ignore"):
            if self.in_logs:
                return np.asarray(
                    np.sqrt(self.weights) * (np.log(rows.actual) - rows.log_prediction(parameters))
                )
            return np.asarray(np.sqrt(self.weights) * (rows.actual - rows.prediction(parameters)))

    def jacobian(self, parameters: Array, rows: Rows | None = None) -> Array:
        """Of the prediction, along the basis."""
        rows = self.rows if rows is None else rows
        slopes = rows.gradient(parameters) if self.in_logs else rows.linearised(parameters).slopes
        # A held coefficient may have no slope, as a whole exponent of a negative number has none.
        moving = self.basis.any(axis=1)
        return np.asarray(slopes[:, moving] @ self.basis[moving] * np.sqrt(self.weights)[:, None])

    def residuals_and_slopes(self, parameters: Array) -> tuple[Array, Array]:
        """The residuals and their derivative in every parameter, from one pass over the formula."""
        prediction, slopes = self.rows.linearised(parameters)
        roots = np.sqrt(self.weights)
        with np.errstate(all="ignore"):
            if self.in_logs:
                return roots * np.log(self.rows.actual / prediction), slopes * (-roots / prediction)[:, None]
            return roots * (self.rows.actual - prediction), slopes * -roots[:, None]

    def in_coefficients(self) -> "Problem":
        """The same rows, for coefficients as they are written, with none as a logarithm."""
        roles = self.rows.roles._replace(levels=np.zeros(len(self.start), bool))
        return replace(self, rows=replace(self.rows, roles=roles, design=None), noisy=())

    def landscape(self, bounds: Array) -> Landscape:
        exact, rows = self.in_coefficients(), self.rows
        relative = (
            replace(exact, in_logs=False, weights=self.weights / rows.actual**2) if self.in_logs else exact
        )
        affine: list[str] = []
        for name, limits in zip(rows.coefficients, bounds, strict=True):
            if np.isinf(limits).all() and is_affine(rows.formula, [*affine, name]):
                affine.append(name)
        return Landscape(
            remembered(exact.residuals_and_slopes),
            remembered(relative.residuals_and_slopes),
            np.isin(rows.coefficients, affine),
            bounds,
            self.rounding,
        )

    def terms(self, parameters: Array) -> list[Term]:
        """The rows' own sum of squares, and then one to subtract for each source of noise.

        A source's Jacobian and residuals are the change in the rows' own for one standard deviation of it.
        """
        jacobian = self.jacobian(parameters)
        residuals = self.residuals(parameters)
        noise = [
            Term(
                -1.0,
                np.nan_to_num(self.jacobian(parameters, rows) - jacobian) / ERROR_STEP,
                np.nan_to_num(self.residuals(parameters, rows) - residuals) / ERROR_STEP,
            )
            for rows in self.noisy
        ]
        return [Term(1.0, jacobian, residuals), *noise]


def best_coefficients(problem: Problem, start: Array, free: Array, bounds: Array) -> Array:
    """The coefficients of least squares, from any start. Many rows are searched through a sample of them."""
    whole = problem.landscape(bounds)
    if len(problem.rows) <= _SEARCHED_ROWS:
        return search(whole, start, free)
    sample = generator(0, 8).permutation(len(problem.rows))[:_SEARCHED_ROWS]
    starts = [search(problem.take(sample).landscape(bounds), start, free), np.clip(start, *bounds.T)]
    return polish(whole, min((settle(whole, point, free) for point in starts), key=whole.cost), free)


def require_minimum(solved: Problem, parameters: Array) -> None:
    """Refuses a fit that stopped while the sum of squares was still falling."""
    if not solved.basis.shape[1] or (solved.is_power_law and solved.in_logs):
        return
    if solved.noisy:  # The correction for noise leaves the minimum on purpose.
        parameters = _least_squares(solved, parameters)
    # At the corner of a min, max or abs, the slope on either side is not zero.
    has_corner = _has_corner(solved.rows.formula)
    step = remaining_step(solved.residuals(parameters), solved.jacobian(parameters), solved.rounding)
    if step > (1.0 if has_corner else 0.02):
        how = "with its error still falling"
    elif not has_corner and _is_lost_in_rounding(solved, parameters):
        how = "where the formula's terms cancel to within rounding"
    else:
        return
    reached = np.where(solved.rows.logged, np.exp(parameters.clip(max=700)), parameters)
    values = ", ".join(f"{n} = {v:.4g}" for n, v in zip(solved.rows.coefficients, reached, strict=True))
    raise InputError(
        f"the fit does not converge: it stopped at {values} {how}. The law may have no best coefficients "
        "for this data. Simplify it, fix a coefficient, or give other starts."
    )


def _is_lost_in_rounding(problem: Problem, parameters: Array) -> bool:
    """Whether the residuals are the noise of a formula that has lost half its digits.

    Coefficients that run off to infinity stop there, in what only looks like a minimum. A high difference
    over small steps removes all that is smooth and leaves that noise.
    """
    step = 1e-6 * parameters * problem.basis.any(axis=1)
    samples = np.array([problem.residuals(parameters + count * step) for count in range(-3, 4)])
    with np.errstate(all="ignore"):
        noise = np.linalg.norm(np.diff(samples, 6, axis=0)) / np.sqrt(comb(12, 6))
    return bool(noise > max(1e4 * problem.rounding, 0.1 * float(np.linalg.norm(samples[3]))))


def _has_corner(node: Expression) -> bool:
    return node.op in ("min", "max", "abs") or any(map(_has_corner, node.args))


def solve(problem: Problem) -> Solution:
    """Minimises sum w (ln y - ln f)^2, or sum w (y - f)^2, for the target y and the law f."""
    parameters, solved = _least_squares(problem, problem.start), problem
    if problem.robust:
        parameters, solved = _huber(problem, parameters)
    if problem.noisy:
        parameters = _corrected_for_noise(solved, parameters)
    lows, highs = problem.bounds.T
    excess = np.maximum(lows - parameters, parameters - highs)
    excess = np.where(np.abs(problem.basis).sum(axis=1) > 1e-9, excess, 0)
    if np.any(excess > 0):
        return _best_on_a_bound(problem, parameters, np.flatnonzero(excess > 0))
    return Solution(parameters, solved)


def _huber(problem: Problem, parameters: Array) -> Solution:
    """Huber's M-estimate, by least squares that is reweighted until the residuals r settle:

        w_i = min(1, c/|r_i|),   c = 1.345 * 1.4826 median |r|

    statsmodels' RLM does the same, but only for a straight line.
    """
    for _ in range(50):
        residuals = np.abs(problem.residuals(parameters))
        limit = max(
            _HUBER * MAD_TO_SIGMA * float(np.median(residuals)), 1e-12 * float(residuals.max()), 1e-300
        )
        solved = replace(problem, weights=problem.weights * limit / np.maximum(residuals, limit))
        parameters = _least_squares(solved, parameters)
        if np.allclose(np.abs(problem.residuals(parameters)), residuals, rtol=0, atol=1e-7 * limit):
            break
    return Solution(parameters, solved)


def _best_on_a_bound(problem: Problem, parameters: Array, broken: Array) -> Solution:
    """At the bounded optimum one of the broken bounds is active, so try each."""
    from scipy.linalg import null_space

    options = []
    for index in broken:
        along = problem.basis[index]
        move = np.clip(parameters[index], *problem.bounds[index]) - problem.start[index]
        start = problem.start + problem.basis @ along * move / (along @ along)
        options.append(solve(replace(problem, start=start, basis=problem.basis @ null_space(along[None]))))
    return min(options, key=lambda option: float(np.sum(problem.residuals(option.parameters) ** 2)))


def _least_squares(problem: Problem, parameters: Array) -> Array:
    if not problem.basis.shape[1]:
        return parameters
    if problem.is_power_law:
        in_logs = replace(problem, in_logs=True)
        step = regress(in_logs.jacobian(parameters), in_logs.residuals(parameters), 1e-11)
        parameters = parameters + problem.basis @ step
        if problem.in_logs:
            return np.asarray(parameters)
    basis, moving = problem.basis, problem.basis.any(axis=1)
    along = basis.T @ parameters
    origin = parameters - basis @ along

    def residuals(point: Array) -> tuple[Array, Array]:
        errors, slopes = problem.residuals_and_slopes(origin + basis @ point)
        return errors, slopes[:, moving] @ basis[moving]

    return np.asarray(origin + basis @ descend(residuals, along))


def _corrected_for_noise(problem: Problem, parameters: Array) -> Array:
    """Errors in variables, by the corrected score (Nakamura, 1990).

    Noise in the inputs adds a known amount to the sum of squares, which flattens the exponents. With the
    Jacobian J and residuals r, and their changes J_s and r_s for each source of noise, each step is

        (J'J - sum_s J_s'J_s)^-1 (J'r - sum_s J_s'r_s)
    """
    for _ in range(50 if problem.basis.shape[1] else 0):
        own, *_ = terms = problem.terms(parameters)
        gram = np.sum([term.gram for term in terms], axis=0)
        step = inverse(gram, 1e-13) @ sum(term.score for term in terms)
        parameters = parameters + problem.basis @ step
        if np.linalg.norm(own.jacobian @ step) <= 1e-8 * np.linalg.norm(own.residuals) + problem.rounding:
            break
    return parameters


def noise_share(problem: Problem) -> float:
    """The largest share of the data's spread, in any direction, that the stated noise explains."""
    if not problem.noisy or not problem.basis.shape[1]:
        return 0.0
    own, *noise = problem.terms(problem.start)
    spoiled = sum(term.jacobian.T @ term.jacobian for term in noise)
    return float(np.abs(np.linalg.eigvals(inverse(own.jacobian.T @ own.jacobian) @ spoiled)).max())
