"""What a user asks of a loop. A bare number is in the unit of the signal that it belongs to."""

import math
from typing import Literal, get_args

from pydantic import Field, field_validator

from coolfit.core.errors import unknown
from coolfit.core.records import Spec
from coolfit.loops.controller import Gains
from coolfit.quantities.units import Quantity

# The forms in which gains are given, by their keys in `export.gain_forms`.
Hardware = Literal["parallel", "ideal", "labview", "klipper", "marlin", "arduino"]


def hardware_named(name: object) -> Hardware | None:
    """In any case, since the makers write LabVIEW and Klipper."""
    known: dict[str, Hardware] = {key: key for key in get_args(Hardware)}
    if name is not None and str(name).lower() not in known:
        raise unknown("hardware", name, known)
    return None if name is None else known[str(name).lower()]


class Scenario(Spec):
    duration: Quantity
    start: dict[str, Quantity] = Field(
        description="The `setpoint`, loads by name, and conditions such as vibration."
    )
    steps: tuple[dict[str, Quantity], ...] = Field(
        (),
        description="Each has `at`, and what changes; `disturbance` adds to the actuator. "
        "`reading` (a value, nan or stuck) replaces the sensor's, `for` a time or to the end.",
    )
    noise: Quantity | None = Field(None, description="The sensor's deviation; by default, the plant's own.")
    profile: str | None = Field(None, description="A dataset whose columns give the loads over time.")

    @field_validator("steps")
    @classmethod
    def _spell_out(cls, steps: tuple[dict[str, Quantity], ...]) -> tuple[dict[str, Quantity], ...]:
        """JSON has no NaN or infinity, so they are kept as words."""
        return tuple(
            {key: v if isinstance(v, str) or math.isfinite(v) else str(v) for key, v in step.items()}
            for step in steps
        )


class GuardOptions(Spec):
    """Which sensor readings to believe. What is left out comes from the model."""

    readings: tuple[Quantity, Quantity] | None = Field(None, description="The plausible range.")
    rate: Quantity | None = Field(None, description="The most that a reading may move in one second.")
    timeout: Quantity | None = Field(None, description="How long to hold the output without a reading.")
    safe_output: Quantity | None = Field(
        None, description="Where the actuator then goes; by default, the limit that makes the output lowest."
    )


class Pump(Spec):
    """Power goes as flow to the `exponent`."""

    power: Quantity
    at: Quantity = Field(description="The flow at which it draws that power.")
    exponent: float = 3.0
    area: Quantity | None = Field(None, description="The cooled area, if the load is a flux.")


class CriticalFlux(Spec):
    correlation: str
    variables: dict[str, Quantity] = Field(
        {}, description="Values, or expressions in the cooling law's variables."
    )


class EnvelopeOptions(Spec):
    correlation: str = Field(description="The fitted correlation that cools the wall.")
    conditions: dict[str, Quantity] = {}
    area: Quantity | None = Field(None, description="The cooled area, if the load is a power.")
    critical_flux: Quantity | CriticalFlux | None = None
    margin: float = Field(0.2, ge=0, lt=1, description="The share of the critical flux to keep in hand.")
    reversal: Quantity | None = Field(None, description="The flow above which more flow cools less.")
    risk: float = Field(
        0.05, gt=0, lt=1, description="The highest chance of breaking a limit that counts as safe."
    )


class LoopOptions(Spec):
    ms: float = Field(1.6, gt=1.05, le=4, description="The highest sensitivity peak allowed.")
    limits: tuple[Quantity, Quantity] | None = Field(
        None, description="Of the actuator; by default, its range in the log."
    )
    rate_limit: Quantity | None = Field(
        None, description="The most that the actuator may move in one second."
    )
    actuator_noise: float | None = Field(
        None, gt=0, description="The most deviation allowed, as a share of its range."
    )
    period: Quantity | None = Field(
        None,
        description="The controller's update period or PWM window. By default, the PWM window seen in the "
        "log, or else the model's sample time.",
    )
    form: Literal["pid", "pi"] = Field("pid", description="`pi` leaves out the derivative.")
    plain: bool = Field(
        False, description="No setpoint weight, and the derivative on the measurement, as in most firmware."
    )
    guard: GuardOptions = Field(GuardOptions(), description="What to do about a failed sensor.")
    feed_forward: bool = False
    schedule: bool = Field(False, description="Scale the gains with the setpoint.")
    band: Quantity | None = Field(
        None,
        description="Settled means within this. By default, 0.5 K for a temperature, or 5 % of its logged "
        "range if that is less; for any other output, 2 % of that range.",
    )
    overshoot: Quantity | None = Field(None, description="The most allowed; by default, the band.")
    settling: Quantity | None = Field(None, description="A limit whose chance of being broken is reported.")
    highest: Quantity | None = Field(None, description="A limit on the output, likewise.")
    scenarios: dict[str, Scenario] = {}
    gains: Gains | None = Field(None, description="Your own gains, to be judged in place of tuned ones.")
    compare: dict[str, Gains] = Field({}, description="Further gains to set beside them.")
    pump: Pump | None = None
