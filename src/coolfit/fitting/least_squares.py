"""Nonlinear least squares that does not depend on the coefficients' scales.

Each descent is MINPACK's Levenberg-Marquardt, which scales every step by the Jacobian's columns. Coefficients
in which the model is a straight line are solved for exactly at each step (variable projection: Golub and
Pereyra, 1973, with Kaufman's Jacobian, 1975), so only the others need a start.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from coolfit.core.records import Array
from coolfit.core.scaling import column_sizes, orthonormal, regress

# From coefficients to the residuals and their Jacobian.
Residuals = Callable[[Array], tuple[Array, Array]]

TIGHT, ROUGH = 1e-15, 1e-10
_WALL = 1e50


@dataclass(frozen=True)
class Landscape:
    """`straight` is the same fit with no logarithm, so that it is affine in the coefficients `affine`.

    `rounding` is the length of a residual vector that holds nothing but rounding.
    """

    exact: Residuals
    straight: Residuals
    affine: Array
    bounds: Array
    rounding: float

    def cost(self, point: Array) -> float:
        residuals, _ = self.exact(point)
        return _cost(residuals)

    def straight_cost(self, point: Array) -> float:
        residuals, _ = self.straight(point)
        return _cost(residuals)

    def clipped(self, point: Array) -> Array:
        return np.asarray(np.clip(point, *self.bounds.T))


def _cost(residuals: Array) -> float:
    with np.errstate(all="ignore"):
        squares = float(residuals @ residuals)
    return squares if squares < np.inf else np.inf  # Also for NaN.


def remembered(residuals: Residuals) -> Residuals:
    """A descent's start and end are each asked for several times, so the latest answers are kept."""

    @lru_cache(maxsize=4)
    def at(point: bytes) -> tuple[Array, Array]:
        return residuals(np.frombuffer(point))

    return lambda point: at(np.asarray(point, dtype=float).tobytes())


def _step_units(start: Array, slopes: Array, size: float) -> Array:
    """For each coefficient, the step that changes the residuals by `size`, their present length."""
    with np.errstate(all="ignore"):
        units = size / column_sizes(np.where(np.isfinite(slopes), slopes, 0))
        # A slope that has all but vanished gives no unit, so the coefficient is its own.
        is_usable = np.isfinite(units) & np.isfinite(start / units)
    return np.where(is_usable, units, np.where(start == 0, 1, np.abs(start)))


class _Scaled:
    """The residuals as shares of their first length `size`, for coefficients in their own `units`.

    MINPACK needs finite values and no fewer rows than coefficients. It asks for the residuals and the
    Jacobian in two calls, so the latest pair is kept.
    """

    def __init__(self, residuals: Residuals, units: Array, size: float) -> None:
        self._residuals, self._units, self._size = residuals, units, size
        self._point = b""

    def _move_to(self, point: Array) -> None:
        if point.tobytes() == self._point:
            return
        errors, jacobian = self._residuals(point * self._units)
        errors, jacobian = errors / self._size, jacobian * self._units / self._size
        if not np.abs(errors).max() < _WALL:
            errors = np.full(len(errors), _WALL)
        if not np.abs(jacobian).max() < _WALL:
            jacobian = np.where(np.abs(jacobian) < _WALL, jacobian, 0)
        if (padding := len(point) - len(errors)) > 0:
            errors, jacobian = np.pad(errors, (0, padding)), np.pad(jacobian, ((0, padding), (0, 0)))
        self._point, self._errors, self._jacobian = point.tobytes(), errors, jacobian

    def errors(self, point: Array) -> Array:
        self._move_to(point)
        return self._errors.copy()

    def jacobian(self, point: Array) -> Array:
        self._move_to(point)
        return self._jacobian


def descend(
    residuals: Residuals, start: Array, bounds: Array | None = None, tolerance: float = TIGHT, steps: int = 0
) -> Array:
    """The nearest minimum, or where the descent gave up. A step to an undefined point is taken back."""
    from scipy.optimize import least_squares, leastsq

    if not len(start):
        return start
    first, slopes = residuals(start)
    size = np.sqrt(_cost(first))
    if not 0 < size < np.inf:
        return start
    units = _step_units(start, slopes, size)
    scaled, origin = _Scaled(residuals, units, size), start / units
    steps = steps or (3000 if tolerance == TIGHT else 200)
    settings = {"ftol": tolerance, "xtol": tolerance}
    with np.errstate(all="ignore"):
        if bounds is None or not np.isfinite(bounds).any():
            found, *_ = leastsq(
                scaled.errors, origin, Dfun=scaled.jacobian, maxfev=steps, full_output=True, **settings
            )
            return np.asarray(found * units)
        lows, highs = bounds.T
        limits = lows / units, np.nextafter(highs / units, np.inf)
        found = least_squares(
            scaled.errors,
            origin,
            scaled.jacobian,
            limits,
            x_scale="jac",
            gtol=None,
            max_nfev=steps,
            **settings,
        ).x
        return np.asarray(np.clip(found * units, lows, highs))


def remaining_step(residuals: Array, jacobian: Array, rounding: float) -> float:
    """How far a Gauss-Newton step would still go, in standard errors: |Q'r| / sqrt(r'r/(n - p)).

    Q is an orthonormal basis of the Jacobian's p columns. This is Bates and Watts's relative offset, but for
    a factor of about sqrt(p).
    """
    if not (np.isfinite(residuals).all() and np.isfinite(jacobian).all()):
        return np.inf
    span = orthonormal(jacobian)
    explained = float(np.linalg.norm(span.T @ residuals))
    scatter = np.sqrt(_cost(residuals) / max(len(residuals) - span.shape[1], 1))
    return 0.0 if explained <= rounding else float(explained / scatter)


def moved(point: Array, which: Array, values: Array) -> Array:
    point = point.copy()
    point[which] = values
    return point


def descend_along(landscape: Landscape, point: Array, free: Array, tolerance: float) -> Array:
    def residuals(values: Array) -> tuple[Array, Array]:
        errors, jacobian = landscape.exact(moved(point, free, values))
        return errors, jacobian[:, free]

    return moved(point, free, descend(residuals, point[free], landscape.bounds[free], tolerance))


def projected(landscape: Landscape, point: Array, free: Array) -> Array:
    """The point with its free affine coefficients at their best."""
    solved = free & landscape.affine
    if not solved.any():
        return point
    errors, jacobian = landscape.straight(moved(point, solved, np.zeros(1)))
    if not (np.isfinite(errors).all() and np.isfinite(jacobian[:, solved]).all()):
        return point
    with np.errstate(all="ignore"):
        return moved(point, solved, -regress(jacobian[:, solved], errors))


def settle(landscape: Landscape, start: Array, free: Array, tolerance: float = ROUGH) -> Array:
    """The minimum that variable projection reaches from `start`, with only the `free` coefficients moving.

    With the columns A of the affine coefficients, Kaufman's Jacobian of the others is (I - A (A'A)^-1 A') J.
    """
    solved, searched = free & landscape.affine, free & ~landscape.affine

    def residuals(values: Array) -> tuple[Array, Array]:
        errors, jacobian = landscape.straight(projected(landscape, moved(start, searched, values), free))
        slopes, lines = jacobian[:, searched], jacobian[:, solved]
        if solved.any() and np.isfinite(jacobian[:, free]).all():
            slopes = slopes - lines @ regress(lines, slopes)
        return errors, slopes

    with np.errstate(all="ignore"):
        values = descend(residuals, start[searched], landscape.bounds[searched], tolerance)
    point = projected(landscape, moved(start, searched, values), free)
    # A line that suits the straight loss may dip below zero, where the logarithm has no value.
    return descend_along(landscape, min(point, start, key=landscape.cost), free, tolerance)


def polish(landscape: Landscape, point: Array, free: Array) -> Array:
    return descend_along(landscape, point, free, TIGHT)
