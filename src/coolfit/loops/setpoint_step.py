"""The linear loop's answer to a step of its setpoint, which a tuning keeps so that it can be shown alone."""

import numpy as np

from coolfit.core.records import Array
from coolfit.loops.controller import Gains
from coolfit.loops.stability import load_to_output
from coolfit.plants.filtering import filtered
from coolfit.plants.linear import LinearModel

_MOST_SAMPLES, _FEWEST_SAMPLES, _KEPT_ROWS = 50_000, 20, 300
# The run is kept until a little after it has come this near to its end, or has run this far away.
_SETTLED, _RUNAWAY = 0.02, 10


def setpoint_step(plant: LinearModel, gains: Gains) -> Array:
    """Rows of time [s], and the changes in output and actuator, after a unit step and with no limits.

    With plant P, the law C on the measurement, and the law F on the setpoint, which has the setpoint weights:

        output = P F/(1 + P C),  actuator = F/(1 + P C)
    """
    weighted = {"kp": gains.kp * gains.setpoint_weight, "kd": gains.kd * gains.derivative_weight}
    on_setpoint = gains.model_copy(update=weighted | {"measurement_delay": False})
    forward = on_setpoint.polynomials(plant.sample_time)[0]
    characteristic = load_to_output(plant, gains)[1]
    step = np.ones(min(3 * plant.memory + 30 * plant.delay, _MOST_SAMPLES))
    delayed = np.append(np.zeros(plant.delay), plant.numerator)
    with np.errstate(all="ignore"):
        output = filtered(np.convolve(forward, delayed), characteristic, step)
        actuator = filtered(np.convolve(forward, plant.denominator), characteristic, step)
    samples = _samples_worth_keeping(output)
    rows = np.arange(0, samples, -(-samples // _KEPT_ROWS))
    return np.column_stack([rows * plant.sample_time, output[rows], actuator[rows]])


def _samples_worth_keeping(output: Array) -> int:
    if (away := np.flatnonzero(~(np.abs(output) < _RUNAWAY))).size:
        return int(away[0]) + 1
    moving = np.flatnonzero(np.abs(output - output[-1]) > _SETTLED)
    return min(max(2 * int(moving.max(initial=0)), _FEWEST_SAMPLES), len(output))
