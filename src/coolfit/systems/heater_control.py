"""Holding a heater in transition boiling: modal feedback, an observer, and their simulation."""

import numpy as np

from coolfit.core.records import Array
from coolfit.systems.heater import Heater
from coolfit.systems.options import HeaterOptions


def modal_feedback(heater: Heater, options: HeaterOptions) -> Array:
    """The extra flux is minus this row times the uniform modes' error."""
    import control

    rates, modes = (
        part[..., ::-1] for part in np.linalg.eigh(heater.mode_matrix(0, heater.curve.transition_slope))
    )
    kept = len(options.poles) or 4
    dynamics = np.diag(rates[:kept])
    reach = (heater.heating @ modes[:, :kept] * heater.flux)[:, None]
    seen = heater.top @ modes[:, :kept]
    if options.poles:
        gains = control.place(dynamics, reach, options.poles)
    else:
        tolerated = options.effort * heater.curve.transition_width
        gains = control.lqr(dynamics, reach, np.outer(seen, seen) / tolerated**2, 1)[0]
    return np.asarray(modes[:, :kept] @ np.ravel(gains) * heater.flux)


def closed_loop(
    heater: Heater, feedback: Array, options: HeaterOptions, duration: float, steps: int
) -> tuple[Array, Array]:
    """The nonlinear run, by exponential Runge-Kutta of second order, and the surface at its end.

    A row holds time, both corners, their estimates, the extra flux, the mean temperature and the mean boiling
    flux. The observer is a copy of the heater that starts at the target. The corners' errors draw heat from
    its top, uniformly and in the first cosine.
    """
    curve, step, top = heater.curve, duration / steps, heater.top
    target = heater.uniform_state(curve.superheats(heater.flux)["transition"])
    states = np.array([target, target])
    states[0, :, :2] += (
        options.disturbance * curve.transition_width * np.outer(heater.mean, [0.5, np.sqrt(0.5)])
    )

    injection = (
        -options.observer_gain
        * curve.transition_slope
        * np.array([[0.5, np.sqrt(0.125)], [0.5, -np.sqrt(0.125)]])
    )
    low, high = np.multiply(options.input_limits, heater.flux)
    heating = heater.heating
    cooling = top[:, None] / heater.capacity

    def forcing(states: Array) -> tuple[Array, Array, float, float]:
        surfaces = top @ states
        leaving = heater.leaving(surfaces)
        sensed = surfaces @ heater.corners
        leaving[1, :2] += (sensed[1] - sensed[0]) @ injection
        extra = min(max(feedback @ (target[:, 0] - states[1, :, 0]), low), high)
        rates = -cooling * leaving[:, None]
        rates[:, :, 0] += heating * (heater.flux + extra)
        return rates, sensed, extra, leaving[0, 0]

    exponents = np.maximum(heater.decay * step, 1e-7)
    kept = np.exp(-heater.decay * step)
    first = -np.expm1(-exponents) / exponents * step
    second = (np.expm1(-exponents) + exponents) / exponents**2 * step
    rows = np.empty((steps, 8))
    for k in range(steps):
        rates, sensed, extra, boiled = forcing(states)
        rows[k] = k * step, *sensed.ravel(), extra, heater.mean @ states[0, :, 0], boiled
        guess = kept * states + first * rates
        states = guess + second * (forcing(guess)[0] - rates)
    return rows, top @ states[0] @ heater.cosines
