"""Transient surface temperature and flux from evenly sampled thermocouples.

Each method is an exact convolution, so none has a stability limit on the sample time. Flux is positive
out of the surface, and the solid is steady before the first sample.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import fftconvolve
from scipy.special import erfc

from coolfit.core.errors import InputError
from coolfit.core.records import Array
from coolfit.core.signals import rms

_DECAYED = 30.0


@dataclass(frozen=True)
class Solid:
    conductivity: float
    volumetric_heat: float

    @property
    def diffusivity(self) -> float:
        return self.conductivity / self.volumetric_heat


def _causal(signal: Array, kernel: Array) -> Array:
    return np.asarray(fftconvolve(signal, kernel[: len(signal)])[: len(signal)])


def between_thermocouples(
    near: Array, far: Array, near_depth: float, far_depth: float, dt: float, solid: Solid
) -> tuple[Array, Array]:
    """(T_w, q): the slab between two sensors by its sine series, and from there by Burggraf's."""
    length = far_depth - near_depth
    rate = solid.diffusivity * (np.pi / length) ** 2
    times = dt * np.arange(min(int(_DECAYED / rate / dt) + 2, len(near) + 1))
    # Gradient at the near face after a unit ramp on each face: the settled value less the decaying modes.
    ramps = np.array([[np.pi**2 / 6], [np.pi**2 / 12]]) * np.ones(len(times))
    for mode in range(1, int(np.sqrt(_DECAYED / rate / dt)) + 2):
        alive = min(int(_DECAYED / (rate * mode**2 * dt)) + 2, len(times))
        ramps[:, :alive] -= np.outer(
            [1, (-1) ** (mode + 1)], np.exp(-rate * mode**2 * times[:alive]) / mode**2
        )
    ramps[:, 0] = 0
    gradient = (far - near) / length
    for face, ramp in zip((near, far), ramps, strict=True):
        gradient -= 2 / (length * rate) * _causal(np.diff(face, prepend=face[0]) / dt, np.diff(ramp))
    heating, steepening = (np.gradient(values, dt) / solid.diffusivity for values in (near, gradient))
    surface = near - near_depth * gradient + near_depth**2 / 2 * heating - near_depth**3 / 6 * steepening
    return surface, solid.conductivity * (gradient - near_depth * heating + near_depth**2 / 2 * steepening)


def duhamel(surface: Array, dt: float, solid: Solid) -> Array:
    """Flux from a sensor on the surface of a deep solid, by Duhamel's theorem for straight segments."""
    kernel = np.diff(np.sqrt(dt * np.arange(len(surface) + 1)))
    effusivity = np.sqrt(solid.conductivity * solid.volumetric_heat / np.pi)
    return np.asarray(-2 * effusivity * _causal(np.diff(surface, prepend=surface[0]) / dt, kernel))


def flux_step_response(times: Array, depth: float, solid: Solid, thickness: float | None = None) -> Array:
    """The fall in temperature at `depth` after a unit flux starts to leave the surface."""
    reach = 2 * np.sqrt(solid.diffusivity * times)

    def deep(distance: float) -> Array:
        ratio = distance / reach
        return np.asarray(
            reach * (np.exp(-(ratio**2)) / np.sqrt(np.pi) - ratio * erfc(ratio)) / solid.conductivity
        )

    if thickness is None:
        return deep(depth)
    # Mirror images converge early on, and the cosine series later.
    early = sum(deep(abs(2 * image * thickness + depth)) for image in range(-3, 4))
    fourier, place = solid.diffusivity * times / thickness**2, depth / thickness
    modes = sum(np.exp(-((n * np.pi) ** 2) * fourier) * np.cos(n * np.pi * place) / n**2 for n in range(1, 6))
    late = thickness / solid.conductivity * (fourier + 1 / 3 - place + place**2 / 2 - 2 / np.pi**2 * modes)
    return np.where(fourier < 0.2, early, late)


def _series_inverse(series: Array) -> Array | None:
    """1/series as a power series, by Newton's doubling. None if it grows: the recursion is unstable."""
    inverse = np.array([1 / series[0]])
    while len(inverse) < len(series):
        size = min(2 * len(inverse), len(series))
        correction = -fftconvolve(series[:size], inverse)[:size]
        correction[0] += 2
        inverse = fftconvolve(inverse, correction)[:size]
        if np.abs(inverse).max() > 20:
            return None
    return inverse


def _sequential(fall: Array, response: Array, future: int) -> Array | None:
    gains = response[:future] / (response[:future] @ response[:future] + 1e-300)
    target = fftconvolve(fall, gains[::-1], "valid")
    memory = fftconvolve(np.diff(response, prepend=0), gains[::-1], "valid")
    memory[0] = 1
    inverse = _series_inverse(memory)
    return None if inverse is None else _causal(target, inverse)


def beck(
    sensor: Array, depth: float, dt: float, solid: Solid, future: int, thickness: float | None = None
) -> tuple[Array, Array]:
    """(T_w, q) by Beck's sequential function specification. The last `future` rows are NaN."""
    times = dt * np.arange(1, len(sensor))
    steps = _sequential(sensor[0] - sensor[1:], flux_step_response(times, depth, solid, thickness), future)
    if steps is None:
        raise InputError(f"Beck's method is unstable with {future} future steps. Use more.")
    fall = _causal(steps, np.diff(flux_step_response(times, 0.0, solid, thickness), prepend=0))
    unknown = np.full(future, np.nan)
    # Each estimate holds for an interval; a sample lies between two of them.
    flux = np.concatenate([steps[:1], (steps[1:] + steps[:-1]) / 2, unknown])
    return np.concatenate([sensor[:1], sensor[0] - fall[:-1], unknown]), flux


def future_steps(
    sensor: Array, depth: float, dt: float, solid: Solid, noise: float, thickness: float | None = None
) -> int:
    """The fewest future steps at which the misfit reaches the noise (the discrepancy principle)."""
    response = flux_step_response(dt * np.arange(1, len(sensor)), depth, solid, thickness)
    fall, misfits = sensor[0] - sensor[1:], {}
    for future in np.unique(np.geomspace(1, max(len(sensor) // 4, 1), 60).astype(int)).tolist():
        steps = _sequential(fall, response, future)
        if steps is not None:
            misfits[future] = rms(fall[: len(steps)] - _causal(steps, np.diff(response, prepend=0)))
            if misfits[future] >= noise:
                return int(future)
    if not misfits:
        raise InputError("the record is too short for heat to reach the sensor. Log for longer.")
    # A steady flux fits at any look-ahead, so the misfit only levels off, below the noise or at rounding.
    enough = 0.95 * max(misfits.values()) if max(misfits.values()) > noise / 2 else 0
    return int(min(future for future, misfit in misfits.items() if misfit >= enough))
