"""Steady conduction along a rod, fitted to its thermocouples. Flux is positive out of the surface."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from coolfit.core.records import Array

_SUBSTEPS = 4


@dataclass(frozen=True)
class Rod:
    conductivity: Callable[[Array], Array]
    perimeter_over_area: float = 0.0
    ambient: float = 0.0
    insulated: float = 0.0
    loss_coefficient: float | None = 0.0

    def profile(self, surface: Array, depths: Array) -> Array:
        """Temperatures at `depths`, from rows of (T_w, q, h_side).

        Runge-Kutta on dT/dx = q/k and dq/dx = h_side P/A (T - ambient).
        """
        state = surface[..., :2].copy()
        loss = surface[..., 2] * self.perimeter_over_area
        reached, temperatures = 0.0, {}

        def slope(at: Array, exposed: bool) -> Array:
            temperature = at[..., 0]
            return np.stack(
                [at[..., 1] / self.conductivity(temperature), exposed * loss * (temperature - self.ambient)],
                -1,
            )

        for stop in sorted({*depths.tolist(), min(self.insulated, depths.max())}):
            step, exposed = (stop - reached) / _SUBSTEPS, reached >= self.insulated
            for _ in range(_SUBSTEPS):
                first = slope(state, exposed)
                second = slope(state + step / 2 * first, exposed)
                third = slope(state + step / 2 * second, exposed)
                state = state + step / 6 * (
                    first + 2 * second + 2 * third + slope(state + step * third, exposed)
                )
            reached, temperatures[stop] = stop, state[..., 0]
        return np.stack([temperatures[depth] for depth in depths.tolist()], -1)


def surface_state(rod: Rod, readings: Array, depths: Array, weights: Array) -> Array:
    """Rows of (T_w, q, h_side) that best fit rows of readings. A fitted side loss is never negative."""
    states = np.full((len(readings), 3), np.nan)
    whole = np.isfinite(readings).all(axis=1)
    fitted_loss = rod.loss_coefficient is None
    states[whole] = _gauss_newton(rod, readings[whole], depths, weights, 3 if fitted_loss else 2)
    if np.any(gaining := states[:, 2] < 0):
        states[gaining] = _gauss_newton(rod, readings[gaining], depths, weights, 2)
    return states


def _gauss_newton(rod: Rod, readings: Array, depths: Array, weights: Array, unknowns: int) -> Array:
    states = np.zeros((len(readings), 3))
    states[:, 0] = readings[:, depths.argmin()]
    states[:, 2] = rod.loss_coefficient or 0.0
    nudges = np.diag([1e-2, 10.0, 1e-2])[:unknowns]
    for _ in range(20):
        profile = rod.profile(states, depths)
        jacobian = np.stack([rod.profile(states + nudge, depths) - profile for nudge in nudges], -1)
        step = np.linalg.pinv(jacobian * weights[:, None]) @ ((readings - profile) * weights)[..., None]
        states += step[..., 0] @ nudges
        if np.all(np.abs(step) < 1e-5):
            break
    return states
