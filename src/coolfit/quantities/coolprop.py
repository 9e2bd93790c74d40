"""CoolProp behind one function: phases imposed, bad states refused, large arrays interpolated."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from coolfit.core.errors import InputError, unknown
from coolfit.core.records import Array

_KEYS = {"rho": "D", "mu": "V", "k": "L", "cp": "C"}
_SPLINE_KNOTS = 400
_SPLINE_TOLERANCE = 2e-5


@cache
def _library() -> Any:
    from CoolProp import CoolProp

    return CoolProp


def cas_number(fluid: str) -> str:
    """Refuses a name that CoolProp does not know."""
    try:
        return str(_library().get_fluid_param_string(fluid, "CAS"))
    except (ValueError, RuntimeError):
        valid = _library().get_global_param_string("FluidsList").split(",")
        raise InputError(
            f"{unknown('CoolProp fluid', fluid, valid)} For another fluid, give its `properties` or a "
            "`table`."
        ) from None


def constant(fluid: str, name: str) -> float:
    return float(_library().PropsSI({"p_crit": "pcrit", "M": "M"}[name], fluid))


def saturated(fluid: str, name: str, given: str, states: Array) -> Array:
    """A property on the saturation line, at pressures (`given="P"`) or temperatures (`"T"`)."""

    def exact(values: Array) -> Array:
        if name == "h_fg":
            return _call("H", given, values, "Q", 1.0, fluid) - _call("H", given, values, "Q", 0.0, fluid)
        symbol, _, phase = name.partition("_")
        key = {"T_sat": "T", "p": "P", "sigma": "I"}.get(name) or _KEYS[symbol]
        return _call(key, given, values, "Q", float(phase == "v"), fluid)

    return _checked(_along_line(exact, states), states, fluid, name, given)


def liquid(fluid: str, name: str, pressure: Array, temperature: Array) -> Array:
    """A property of the liquid, which stays liquid when it is superheated."""
    key = _KEYS[name.removesuffix("_l")]
    pressure, temperature = np.broadcast_arrays(pressure, temperature)
    if np.ptp(pressure) == 0:
        values = _along_line(lambda T: _call(key, "T|liquid", T, "P", pressure.flat[0], fluid), temperature)
    else:
        values = _call(key, "T|liquid", temperature.ravel(), "P", pressure.ravel(), fluid).reshape(
            pressure.shape
        )
    return _checked(values, temperature, fluid, name, "T")


def _call(key: str, first: str, values: Array, second: str, other: Any, fluid: str) -> Array:
    try:
        result = np.atleast_1d(_library().PropsSI(key, first, values, second, other, fluid))
    except ValueError:
        return np.full(values.shape, np.nan)
    return np.where(np.isfinite(result), result, np.nan)


def _along_line(exact: Callable[[Array], Array], states: Array) -> Array:
    """`exact` at each state; for many states, a spline wherever it is checked to agree."""
    flat = states.ravel()
    values = np.full(flat.shape, np.nan)
    pending = np.isfinite(flat) & (flat > 0)
    if flat.size > 5 * _SPLINE_KNOTS and pending.any() and np.ptp(flat[pending]) > 0:
        values[pending] = _spline(exact, np.log(flat[pending]))
        pending &= np.isnan(values)
    if pending.any():
        distinct, inverse = np.unique(flat[pending], return_inverse=True)
        values[pending] = exact(distinct)[inverse]
    return values.reshape(states.shape)


def _spline(exact: Callable[[Array], Array], logs: Array) -> Array:
    from scipy.interpolate import CubicSpline

    grid = np.linspace(logs.min(), logs.max(), 2 * _SPLINE_KNOTS + 1)
    truth = exact(np.exp(grid))
    if not np.isfinite(truth).all() or np.any(np.diff(grid) <= 0):
        return np.full(logs.shape, np.nan)
    spline = CubicSpline(grid[::2], truth[::2])
    missed = np.abs(spline(grid[1::2]) - truth[1::2]) > _SPLINE_TOLERANCE * np.abs(truth[1::2])
    doubtful = np.convolve(missed, np.ones(3), "same") > 0
    # The knots are evenly spaced, so the piece is found by division, not by search.
    width = grid[2] - grid[0]
    piece = np.minimum(((logs - grid[0]) / width).astype(int), _SPLINE_KNOTS - 1)
    along = logs - grid[0] - piece * width
    values = np.where(doubtful, np.nan, spline.c[0])[piece]
    for coefficients in spline.c[1:]:
        values = values * along + coefficients[piece]
    return np.asarray(values)


def _checked(values: Array, states: Array, fluid: str, name: str, given: str) -> Array:
    bad = np.isnan(values) & np.isfinite(states)
    if bad.any():
        state = f"{states[bad].flat[0]:g} {'Pa' if given == 'P' else 'K'}"
        raise InputError(
            f"CoolProp has no {name} for {fluid} at {state} ({bad.sum()} of {bad.size} states). "
            "Check that the state lies between the triple and critical points, "
            f"or give {name} in the fluid's `properties`."
        )
    return values
