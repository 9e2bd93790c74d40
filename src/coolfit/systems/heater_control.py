"""Holding a heater in transition boiling: modal feedback, an observer, and their simulation."""

from typing import Any, ClassVar, Literal

import numpy as np

from coolfit.core.errors import InputError
from coolfit.core.records import Array, Findings, info, warning
from coolfit.core.storage import Stored
from coolfit.quantities.units import si
from coolfit.systems.boiling_curve import BoilingCurve
from coolfit.systems.heater import Equilibrium, Heater
from coolfit.systems.options import HeaterOptions

_FIGURE_ROWS = 400


class HeaterStudy(Stored):
    """`trace` holds time, both corners' superheats, their estimates, and the extra flux."""

    FORMAT: ClassVar[str] = "coolfit.heater"

    curve: BoilingCurve
    flux: float
    thickness: float
    superheat: float
    equilibria: tuple[Equilibrium, ...]
    can_be_stabilised: bool
    thinnest: float | None
    feedback: Array
    pole_trajectories: Array
    verdict: Literal["stabilised", "non-uniform", "not settled"]
    trace: Array
    final_surface: Array
    findings: Findings

    def summary(self) -> dict[str, Any]:
        return self.model_dump(include={"superheat", "thickness", "can_be_stabilised", "thinnest", "verdict"})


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
        if max(options.poles) >= 0 or len(set(options.poles)) < kept:
            raise InputError("`poles` must be negative, and differ from each other.")
        gains = control.place(dynamics, reach, options.poles)
    else:
        tolerated = options.effort * (heater.curve.minimum_superheat - heater.curve.peak_superheat)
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
        options.disturbance
        * (curve.minimum_superheat - curve.peak_superheat)
        * np.outer(heater.mean, [0.5, np.sqrt(0.5)])
    )
    corners = np.where(heater.wavenumbers, np.sqrt(2), 1)[:, None] * np.cos(
        np.outer(heater.wavenumbers, [0, heater.length])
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
        sensed = surfaces @ corners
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


def heater_of(options: HeaterOptions, curve: BoilingCurve) -> Heater:
    units = {"length": "m", "thickness": "m", "conductivity": "W/m-K", "diffusivity": "m2/s", "flux": "W/m2"}
    length, thickness, conductivity, diffusivity, flux = values = [
        si(getattr(options, name), unit) for name, unit in units.items()
    ]
    if min(values) <= 0:
        raise InputError(f"{', '.join(units)} must all be positive.")
    if not curve.checked().minimum_flux < flux < curve.peak_flux:
        raise InputError(
            f"a flux of {flux:.4g} W/m2 has no transition state; "
            f"the curve's runs from {curve.minimum_flux:.4g} to {curve.peak_flux:.4g}."
        )
    return Heater(length, thickness, conductivity, diffusivity, flux, curve)


def study_heater(options: HeaterOptions, curve: BoilingCurve) -> HeaterStudy:
    heater = heater_of(options, curve)
    slope = curve.transition_slope
    superheat = curve.superheats(heater.flux)["transition"]
    feedback = modal_feedback(heater, options)
    uniform = heater.mode_matrix(0, slope)
    first_cosine = np.linalg.eigvalsh(heater.mode_matrix(1, slope))[-1]
    trajectories = [
        (factor, pole.real, pole.imag)
        for factor in np.linspace(0, 2, 41)
        for pole in np.sort_complex(np.linalg.eigvals(uniform - factor * np.outer(heater.heating, feedback)))[
            -3:
        ]
    ]
    natural = -slope / heater.capacity
    duration = (
        si(options.duration, "s")
        if options.duration
        else 8 / max(abs(first_cosine), 0.05 * natural) + 10 / natural
    )
    fastest = max(
        abs(float(feedback @ heater.heating)),
        natural * options.observer_gain,
        float(curve.slope(np.array(0.999 * curve.peak_superheat))) / heater.capacity,
    )
    rows, surface = closed_loop(
        heater, feedback, options, duration, int(np.clip(8 * fastest * duration, 2000, 60_000))
    )
    tolerance = 0.01 * (curve.minimum_superheat - curve.peak_superheat)
    settled = first_cosine < 0 and np.abs(rows[-len(rows) // 10 :, 1:3] - superheat).max() < tolerance
    possible = bool(first_cosine < 0)
    thinnest = heater.thinnest
    needed = (
        "no thickness is enough; shorten it"
        if thinnest is None
        else f"it must be thicker than {thinnest * 1000:.3g} mm"
    )
    findings = (
        []
        if possible
        else [
            info(
                "not_stabilisable", f"No uniform input can hold this heater in transition boiling: {needed}."
            )
        ]
    )
    if possible and not settled:
        findings.append(
            warning(
                "not_settled",
                "The heater can be stabilised, but this controller did not do it from this start. "
                "Lengthen the run, or change the feedback or its limits.",
            )
        )
    return HeaterStudy(
        curve=curve,
        flux=heater.flux,
        thickness=heater.thickness,
        superheat=superheat,
        equilibria=tuple(heater.equilibria()),
        can_be_stabilised=possible,
        thinnest=thinnest,
        feedback=feedback,
        pole_trajectories=np.array(trajectories),
        verdict="stabilised"
        if settled
        else "non-uniform"
        if np.ptp(surface) > 10 * tolerance
        else "not settled",
        trace=rows[np.unique((np.linspace(0, 1, _FIGURE_ROWS) ** 2 * (len(rows) - 1)).astype(int)), :6],
        final_surface=surface,
        findings=tuple(findings),
    )
