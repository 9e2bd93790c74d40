"""How a loop did in one run of a scenario."""

from dataclasses import dataclass

import numpy as np

from coolfit.core.errors import InputError, located
from coolfit.core.records import Array, Interval, Record
from coolfit.loops.options import LoopOptions, Pump
from coolfit.loops.scenarios import COMMAND, OUTPUT, SETPOINT, Script
from coolfit.plants.frame import Frame
from coolfit.quantities.dimensions import TEMPERATURE
from coolfit.quantities.units import Quantity, Unit, in_unit, parse_unit, si


class Performance(Record):
    """The worst over a scenario's steps, on the output without noise.

    `settling_s` is None if it never settles. After a setpoint step, overshoot lies beyond the setpoint and
    undershoot is any move the wrong way or back. After any other step, overshoot lies above the setpoint and
    undershoot below.
    """

    settling_s: float | None
    overshoot: float
    undershoot: float
    iae: float
    saturated_s: float
    travel: float
    highest: float
    pump_energy_j: float | None = None
    cop: float | None = None


@dataclass(frozen=True)
class Demands:
    """The user's limits, in the model's units."""

    limits: Interval
    rate_limit: float | None
    band: float
    overshoot: float
    settling: float | None
    highest: float | None
    pump: Pump | None

    def known_range(self, frame: Frame) -> Interval:
        """The part of the actuator's limits that the log covered, or all of them if it covered none."""
        low = max(self.limits[0], frame.inputs[0].low)
        high = min(self.limits[1], frame.inputs[0].high)
        return (low, high) if low < high else self.limits

    @classmethod
    def of(cls, options: LoopOptions, frame: Frame) -> "Demands":
        actuator, output = frame.inputs[0], frame.output

        def value(key: str, unit: Unit, difference: bool = True) -> float | None:
            given: Quantity | None = getattr(options, key)
            with located(key):
                number = None if given is None else in_unit(given, unit, difference)
                if difference and number is not None and number <= 0:
                    raise InputError("must be above zero.")
            return number

        with located("limits"):
            low, high = (
                in_unit(end, actuator.units) for end in options.limits or (actuator.low, actuator.high)
            )
            if not low < high:
                raise InputError("the low limit must be below the high one.")
        span = output.high - output.low
        usual = (
            min(0.5 / output.units.scale, 0.05 * span)
            if output.units.dimension == TEMPERATURE
            else 0.02 * span
        )
        band = value("band", output.units) or usual
        return cls(
            (low, high),
            value("rate_limit", actuator.units),
            band,
            value("overshoot", output.units) or band,
            value("settling", parse_unit("s")),
            value("highest", output.units, False),
            options.pump,
        )


def performance(signals: Array, script: Script, frame: Frame, demands: Demands) -> Performance:
    errors = signals[OUTPUT] - signals[SETPOINT]
    command = signals[COMMAND]
    step = frame.sample_time
    settling = 0.0
    overshoot = 0.0
    undershoot = 0.0
    previous = script.phases[0].setpoint
    for phase, (first, last) in zip(script.phases, script.spans, strict=True):
        if last == first:
            continue
        direction = np.sign(phase.setpoint - previous)
        previous = phase.setpoint
        beyond = errors[first:last] * (direction or 1)
        outside = np.flatnonzero(~(np.abs(beyond) <= demands.band))
        # Being inside the band only at the very end may be an oscillation passing through.
        took = 0 if not outside.size else outside[-1] + 1 if outside[-1] < 0.85 * len(beyond) else np.inf
        arrived = int(np.argmax(beyond >= 0)) if beyond.max() >= 0 else len(beyond)
        back = max(beyond[0] - beyond.min(), -beyond[arrived:].min(initial=0)) if direction else -beyond.min()
        settling = max(settling, took * step)
        overshoot = max(overshoot, beyond.max())
        undershoot = max(undershoot, back)
    energy, cop = _pumping(command, script, frame, demands.pump) if demands.pump else (None, None)
    return Performance(
        settling_s=settling if np.isfinite(settling) else None,
        overshoot=overshoot,
        undershoot=undershoot,
        iae=np.abs(errors).sum() * step,
        saturated_s=np.count_nonzero((command <= demands.limits[0]) | (command >= demands.limits[1])) * step,
        travel=np.abs(np.diff(command)).sum(),
        highest=signals[OUTPUT].max(),
        pump_energy_j=energy,
        cop=cop,
    )


def _pumping(command: Array, script: Script, frame: Frame, pump: Pump) -> tuple[float, float | None]:
    with located("pump"):
        power = si(pump.power, "W") * np.mean(
            (frame.inputs[0].units.to_si(command).clip(min=0) / si(pump.at, frame.inputs[0].unit))
            ** pump.exponent
        )
        cop = None
        if len(frame.inputs) > 1:
            with located(f"the load '{frame.inputs[1].name}' (a flux needs an `area`)"):
                frame.inputs[1].units.require(parse_unit("W/m2" if pump.area else "W"))
            cop = (
                frame.inputs[1].units.to_si(script.inputs[:, 1].mean())
                * (si(pump.area, "m2") if pump.area else 1)
                / power
            )
    return float(power * len(command) * frame.sample_time), cop
