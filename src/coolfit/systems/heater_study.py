"""A heater from its description to the verdict: can it be held in transition boiling?"""

from typing import Any, ClassVar, Literal

import numpy as np

from coolfit.core.display import Plotted
from coolfit.core.errors import InputError, unknown
from coolfit.core.records import Array, Finding, Findings, info, warning
from coolfit.core.storage import Stored
from coolfit.quantities.units import si
from coolfit.systems.boiling_curve import BoilingCurve
from coolfit.systems.heater import Equilibrium, Heater
from coolfit.systems.heater_control import Run, closed_loop, modal_feedback
from coolfit.systems.options import HEATER_UNITS, HeaterOptions, StatedUnits

Verdict = Literal["stabilised", "non-uniform", "not settled"]
# A run has settled within this share of the transition's width.
SETTLED_SHARE = 0.01
_FIGURE_ROWS = 400
_FEWEST_STEPS, _MOST_STEPS = 2000, 60_000


class HeaterStudy(Stored, Plotted):
    """In SI. `trace` holds time, both corners' superheats, their estimates, and the extra flux.

    `pole_trajectories` holds a factor on the feedback, and a pole's real and imaginary parts.
    """

    FORMAT: ClassVar[str] = "coolfit.heater"
    VERSION: ClassVar[int] = 2

    length: float
    thickness: float
    conductivity: float
    diffusivity: float
    flux: float
    curve: BoilingCurve
    superheat: float
    equilibria: tuple[Equilibrium, ...]
    can_be_stabilised: bool
    thinnest: float | None
    feedback: Array
    pole_trajectories: Array
    verdict: Verdict
    trace: Array
    findings: Findings
    units: StatedUnits = StatedUnits()

    def summary(self) -> dict[str, Any]:
        return self.model_dump(include={"superheat", "thickness", "can_be_stabilised", "thinnest", "verdict"})

    def to_control(self, equilibrium: str = "uniform, transition") -> Any:
        """The linearisation about an equilibrium, from the extra flux below to the two top corners."""
        by_name = {state.name: state for state in self.equilibria}
        if equilibrium not in by_name:
            raise unknown("equilibrium", equilibrium, by_name)
        heater = Heater(**self.model_dump(include=set(HEATER_UNITS)), curve=self.curve)
        return heater.linearised(by_name[equilibrium])


def heater_of(options: HeaterOptions, curve: BoilingCurve) -> Heater:
    values: dict[str, Any] = {name: si(getattr(options, name), unit) for name, unit in HEATER_UNITS.items()}
    if not curve.checked().minimum_flux < values["flux"] < curve.peak_flux:
        low, high = (options.units.say("flux", end, 4) for end in (curve.minimum_flux, curve.peak_flux))
        raise InputError(
            f"a flux of {options.flux} has no transition state. "
            f"Choose one between the curve's {low} and {high}."
        )
    return Heater(**values, curve=curve)


def _pole_trajectories(heater: Heater, feedback: Array) -> Array:
    uniform = heater.mode_matrix(0, heater.curve.transition_slope)
    rows = []
    for factor in np.linspace(0, 2, 41):
        poles = np.sort_complex(np.linalg.eigvals(uniform - factor * np.outer(heater.heating, feedback)))
        rows += [(factor, pole.real, pole.imag) for pole in poles[-3:]]
    return np.array(rows)


def _duration_and_steps(heater: Heater, feedback: Array, options: HeaterOptions) -> tuple[float, int]:
    """Long enough for the first cosine to grow or die, in steps that follow the fastest forcing."""
    curve = heater.curve
    natural = -curve.transition_slope / heater.capacity
    duration = 8 / max(abs(heater.cosine_growth_rate), 0.05 * natural) + 10 / natural
    if options.duration:
        duration = si(options.duration, "s")
    steepest = float(curve.slope(np.array(0.999 * curve.peak_superheat))) / heater.capacity
    fastest = max(abs(float(feedback @ heater.heating)), natural * options.observer_gain, steepest)
    if fastest * duration > _MOST_STEPS:
        raise InputError(
            f"{duration:.3g} s is too long to simulate with dynamics as fast as {fastest:.3g} 1/s. "
            f"Give a `duration` under {_MOST_STEPS / fastest:.3g} s, or gentler feedback."
        )
    return duration, int(np.clip(8 * fastest * duration, _FEWEST_STEPS, _MOST_STEPS))


def _findings(heater: Heater, verdict: Verdict, units: StatedUnits) -> list[Finding]:
    if heater.cosine_growth_rate >= 0:
        needed = "no thickness is enough, so shorten it"
        if heater.thinnest is not None:
            needed = f"it must be thicker than {units.say('length', heater.thinnest)}"
        thickness = units.say("length", heater.thickness, 6)
        message = f"No uniform input can hold a heater of {thickness} in transition boiling: {needed}."
        return [info("not_stabilisable", message)]
    if verdict != "stabilised":
        message = (
            "The heater can be stabilised, but this controller did not do it from this start. "
            "Lengthen the run, or change the feedback or its limits."
        )
        return [warning("not_settled", message)]
    return []


def _verdict(heater: Heater, run: Run, superheat: float) -> Verdict:
    tolerance = SETTLED_SHARE * heater.curve.transition_width
    last_tenth = run.corners[-len(run.time) // 10 :]
    if heater.cosine_growth_rate < 0 and np.abs(last_tenth - superheat).max() < tolerance:
        return "stabilised"
    return "non-uniform" if np.ptp(run.surface) > 10 * tolerance else "not settled"


def _trace(run: Run) -> Array:
    """Densest at the start, where most happens."""
    shown = np.unique((np.linspace(0, 1, _FIGURE_ROWS) ** 2 * (len(run.time) - 1)).astype(int))
    return np.asarray(np.column_stack([run.time, run.corners, run.estimated_corners, run.extra_flux])[shown])


def study_heater(options: HeaterOptions, curve: BoilingCurve) -> HeaterStudy:
    heater = heater_of(options, curve)
    superheat = curve.superheats(heater.flux)["transition"]
    feedback = modal_feedback(heater, options)
    run = closed_loop(heater, feedback, options, *_duration_and_steps(heater, feedback, options))
    verdict = _verdict(heater, run, superheat)
    return HeaterStudy(
        **{name: getattr(heater, name) for name in HEATER_UNITS},
        curve=curve,
        superheat=superheat,
        equilibria=tuple(heater.equilibria()),
        can_be_stabilised=heater.cosine_growth_rate < 0,
        thinnest=heater.thinnest,
        feedback=feedback,
        pole_trajectories=_pole_trajectories(heater, feedback),
        verdict=verdict,
        trace=_trace(run),
        findings=tuple(_findings(heater, verdict, options.units)),
        units=options.units,
    )
