"""Textbook tuning rules, as baselines."""

import numpy as np

from coolfit.loops.controller import Gains
from coolfit.loops.stability import crossings, frequencies
from coolfit.plants.linear import LinearModel


def ideal(gain: float, integral_time: float, derivative_time: float = 0.0, filter_ratio: float = 10.0) -> Gains:
    return Gains(kp=gain, ki=gain / integral_time, kd=gain * derivative_time, derivative_filter_s=derivative_time / filter_ratio)


def baselines(plant: LinearModel) -> dict[str, Gains]:
    """On the plant reduced to one lag and a dead time, to which sampling adds half a sample."""
    reduced = plant.reduced()
    gain, (lag,), dead = reduced.gain, reduced.time_constants, reduced.delay + plant.sample_time / 2
    omega = frequencies(plant)
    response = plant.response(omega) * np.sign(gain)
    real, at = (np.append(found, last) for found, last in zip(crossings(response.imag, response.real, omega), (-abs(response[-1]), omega[-1]), strict=True))
    ultimate, period = -np.sign(gain) / real.min(), 2 * np.pi / at[real.argmin()]
    return {
        "Ziegler-Nichols": ideal(0.6 * ultimate, period / 2, period / 8),
        "SIMC": ideal(lag / (2 * gain * dead), min(lag, 8 * dead)),
        "AMIGO": ideal((0.2 + 0.45 * lag / dead) / gain, dead * (0.4 * dead + 0.8 * lag) / (dead + 0.1 * lag), 0.5 * dead * lag / (0.3 * dead + lag)),
        "lambda": ideal(lag / (gain * (max(lag, 2 * dead) + dead)), lag),
    }
