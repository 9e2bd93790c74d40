"""The PID law, and the compiled loop that closes it around a plant."""

import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from coolfit.core.compiling import compiled
from coolfit.core.records import Array
from coolfit.plants import kernels as plant
from coolfit.plants.kernels import Machine

MEMORY = 9


@compiled
def _place(value: float, low: float, high: float, size: int) -> tuple[int, float]:
    position = min(max((value - low) / (high - low), 0.0), 1.0) * (size - 1)
    index = min(int(position), size - 2)
    return index, position - index


@compiled
def control(
    settings: Array,
    table: Array,
    schedule: Array,
    memory: Array,
    setpoint: float,
    measured: float,
    load: float,
    manual: bool,
    held: float,
) -> float:
    """One sample of the law. In `manual` it follows `held`, so that the switch to automatic has no bump.

    The first call must be in manual.
    """
    kp, ki, kd, filter_time, weight, derivative_weight, low, high, most_change, step, late = settings[:11]
    (
        integral,
        derivative,
        last_setpoint,
        last_seen,
        last_measured,
        last_output,
        last_scale,
        slow_load,
        started,
    ) = memory
    scale = schedule[0, 1]
    for i in range(1, len(schedule)):
        share = min(max((setpoint - schedule[i - 1, 0]) / (schedule[i, 0] - schedule[i - 1, 0]), 0.0), 1.0)
        scale += share * (schedule[i, 1] - schedule[i - 1, 1])
    if not started:
        last_setpoint = setpoint
        last_seen = measured
        last_measured = measured
        last_scale = scale
        slow_load = load
    seen = last_measured if late else measured
    error, last_error = setpoint - seen, last_setpoint - last_seen

    slow_load += settings[15] * (load - slow_load)
    row, down = _place(setpoint, settings[11], settings[12], table.shape[0])
    column, across = _place(
        slow_load + settings[16] * (load - slow_load), settings[13], settings[14], table.shape[1]
    )
    upper = table[row, column] + across * (table[row, column + 1] - table[row, column])
    lower = table[row + 1, column] + across * (table[row + 1, column + 1] - table[row + 1, column])

    change = derivative_weight * (setpoint - last_setpoint) - (seen - last_seen)
    derivative = (filter_time * derivative + scale * kd * change) / (filter_time + step)
    direct = scale * kp * error + derivative + upper + down * (lower - upper)
    # The setpoint weight and a change of gain both act by shifting the integral.
    integral += kp * ((last_scale - scale) * last_error - scale * (1 - weight) * (setpoint - last_setpoint))
    growth = scale * ki * step * (error + last_error) / 2
    wanted = direct + integral + growth
    output = min(max(min(max(wanted, last_output - most_change), last_output + most_change), low), high)
    if manual:
        output, integral = held, held - direct
    elif growth * (wanted - output) <= 0:
        integral += growth
    memory[0] = integral
    memory[1] = derivative
    memory[2] = setpoint
    memory[3] = seen
    memory[4] = measured
    memory[5], memory[6], memory[7], memory[8] = output, scale, slow_load, 1.0
    return float(output)


def _closing(plant_code: int) -> tuple[Callable[..., None], Callable[..., float]]:
    """Numba's disk cache misses changes to the plant's file, so these close over its checksum."""

    @compiled
    def close_loop(
        machine: Machine,
        state: Array,
        work: Array,
        law: tuple[Array, Array, Array],
        memory: Array,
        signals: Array,
        inputs: Array,
        before: Array,
        first: int,
        last: int,
    ) -> None:
        """Rows of `signals`: setpoint, noise, actuator and output disturbances, command, output."""
        for k in range(first, last + 0 * plant_code):
            load = inputs[k, 1] if inputs.shape[1] > 1 else 0.0
            signals[4, k] = control(
                law[0], law[1], law[2], memory, signals[0, k], signals[5, k] + signals[1, k], load, False, 0.0
            )
            inputs[k, 0] = signals[4, k] + signals[2, k]
            plant.delayed(machine.lags, inputs, before, k + 1, work)
            signals[5, k + 1] = plant.step(machine, state, work) + signals[3, k + 1]

    @compiled
    def holding(
        machine: Machine, state: Array, work: Array, inputs: Array, setpoint: float, low: float, high: float
    ) -> float:
        """The lowest actuator value that holds the setpoint, or NaN. It is also left in `inputs`."""
        inputs[0] = low + 0 * plant_code
        below, width = low, (high - low) / 16
        above_setpoint = plant.rest(machine, inputs, state, work) > setpoint
        for i in range(1, 17):
            inputs[0] = low + i * width
            if (plant.rest(machine, inputs, state, work) > setpoint) != above_setpoint:
                for _ in range(36):
                    width /= 2
                    inputs[0] = below + width
                    if (plant.rest(machine, inputs, state, work) > setpoint) == above_setpoint:
                        below = inputs[0]
                return float(inputs[0])
            below = inputs[0]
        return np.nan

    return close_loop, holding


close_loop, holding = _closing(zlib.crc32(Path(plant.__file__).read_bytes()))
