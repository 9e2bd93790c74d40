"""The linear design: the PID shape with the least load error, at the highest gain that the limits allow."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from coolfit.core.records import Array
from coolfit.loops.controller import Gains
from coolfit.loops.rules import ideal
from coolfit.loops.stability import frequencies, load_to_output
from coolfit.plants.linear import LinearModel

# A draw is a plant that we might have; it may exceed the nominal limit on Ms by this factor.
DRAW_ALLOWANCE = 1.06


def _load_step(plant: LinearModel, gains: Gains) -> Array:
    unit = np.ones(min(3 * plant.memory + 8 * plant.delay, 12_000))
    return np.asarray(scipy.signal.lfilter(*load_to_output(plant, gains), unit))


def load_error(plant: LinearModel, gains: Gains) -> float:
    """The integral of absolute error after a unit step at the plant's input, in output units times s."""
    with np.errstate(all="ignore"):
        errors = _load_step(plant, gains) * plant.sample_time
        # The whole signed area is 1/ki, which gives what the simulation leaves off.
        total = np.abs(errors).sum() + abs(1 / gains.ki - errors.sum()) if gains.ki else np.inf
    return float(total) if np.isfinite(total) else np.inf


def most_delicate(draws: Sequence[LinearModel], gains: Gains, count: int = 24) -> list[LinearModel]:
    """The draws nearest to instability under a typical controller; the rest would not limit a design."""
    if len(draws) <= count:
        return list(draws)
    omega = frequencies(draws[0], 300)
    law = gains.response(omega, draws[0].sample_time)
    return sorted(draws, key=lambda draw: float(np.abs(1 + law * draw.response(omega)).min()))[:count]


def best_setpoint_weight(plants: Sequence[LinearModel], gains: Gains) -> float:
    """The weight with the least tracking error, counting overshoot five times over."""
    weights, costs = np.linspace(0, 1, 21), np.zeros(21)
    for plant in plants:
        step = plant.sample_time
        proportional = _load_step(plant, gains)
        errors = (
            1
            - gains.ki * step * (np.cumsum(proportional) - proportional / 2)
            - gains.kp * np.outer(weights, proportional)
        )
        costs += np.log(np.sum(np.abs(errors) * np.where(errors < 0, 5, 1), axis=1))
    return round(float(weights[costs.argmin()]), 2)


@dataclass(frozen=True)
class Design:
    """What a PID must meet. A shape is the logs of Ti, Td, and Td over its filter's time."""

    plants: Sequence[LinearModel]
    draws: Sequence[LinearModel]
    ms: float
    most_noise_gain: float

    @cached_property
    def _omega(self) -> Array:
        return np.unique(
            np.concatenate(
                [
                    frequencies(plant, 500 // min(len(self.plants), 2))
                    for plant in (self.plants[0], self.plants[-1])
                ]
            )
        )

    @cached_property
    def _responses(self) -> Array:
        return np.array([plant.response(self._omega) for plant in (*self.plants, *self.draws)])

    def strongest(self, shape: Array) -> Gains:
        """The highest gain at this shape. At each frequency, Ms forbids one interval of gains."""
        step = self.plants[0].sample_time
        times = np.exp(shape[:2].clip(np.log(step) - 5, 25))
        unit = ideal(
            np.sign(self.plants[0].gain), times[0], times[1], np.exp(np.clip(shape[2], 0, np.log(20)))
        )
        loop = self._responses * unit.response(self._omega, step)
        limits = np.array(
            [0.998 * self.ms] * len(self.plants) + [DRAW_ALLOWANCE * self.ms] * len(self.draws)
        )[:, None]
        real, size = loop.real, loop.real**2 + loop.imag**2
        reach = real**2 - size * (1 - limits**-2)
        near = (reach > 0) & (real < 0)
        lows, highs = ((-real[near] + side * np.sqrt(reach[near])) / size[near] for side in (-1, 1))
        on_axis = np.append(
            loop.imag[:, 1:] * loop.imag[:, :-1] <= 0, np.ones((len(loop), 1), bool), axis=1
        ) & (real < 0)
        gain = min(
            1 / np.sqrt(size[on_axis].max(initial=1e-6 * size.min())),
            self.most_noise_gain / unit.noise_gain(step),
        )
        while (inside := (lows < gain) & (gain < highs)).any():
            gain = lows[inside].min()
        return unit.scaled(float(gain))

    def cost(self, gains: Gains) -> float:
        return float(np.mean([np.log(load_error(plant, gains)) for plant in self.plants]))

    def best_shape(self, start: Gains) -> Array:
        """`start` only sets the time scale of the search."""

        def cost(shape: Array) -> float:
            gains = self.strongest(shape)
            # Between equal designs, the one that shakes the actuator least.
            return self.cost(gains) + 0.03 * float(
                np.log(gains.noise_gain(self.plants[0].sample_time) / abs(gains.kp))
            )

        scale = start.kp / start.ki
        net = [
            np.log([scale * slow, scale * slow * share, 5])
            for slow in (0.25, 0.5, 1, 2, 4, 10)
            for share in (0.01, 0.12, 0.3)
        ]
        first = min(net, key=cost)
        found = scipy.optimize.minimize(
            cost,
            first,
            method="Nelder-Mead",
            options={
                "initial_simplex": np.vstack([first, first + 0.4 * np.eye(3)]),
                "xatol": 0.02,
                "fatol": 1e-3,
                "maxfev": 160,
            },
        )
        return np.asarray(found.x)
