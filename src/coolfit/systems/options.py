"""What a user says of jets and heaters."""

from typing import Literal, Self

from pydantic import Field, model_validator

from coolfit.core.checking import one_of
from coolfit.core.errors import InputError, located
from coolfit.core.records import Record, Spec
from coolfit.quantities.fluids import Fluid
from coolfit.quantities.units import Quantity, parse_unit, si, split_quantity

# Water at 1 bar in SI, as the spray paper states it.
RIG_WATER = {
    "T_sat": 372.75,
    "mu_l": 2.8e-4,
    "h_fg": 2.257e6,
    "cp_l": 4219.0,
    "rho_l": 958.0,
    "sigma": 0.0589,
    "rho_v": 0.59,
}


HEATER_UNITS = {
    "length": "m",
    "thickness": "m",
    "conductivity": "W/m-K",
    "diffusivity": "m2/s",
    "flux": "W/m2",
}
_JET_UNITS = {
    "load": "W",
    "target": "m",
    "wall_limit": "K",
    "diameters": "m",
    "velocities": "m/s",
    "spacing": "",
}


class StatedUnits(Record):
    """The units that the user wrote, in which results are shown. The defaults serve older files."""

    length: str = "mm"
    temperature: str = "degC"
    load: str = "W"
    flux: str = "W/cm2"

    @classmethod
    def of(cls, **given: Quantity | None) -> Self:
        units = {key: split_quantity(value)[1].text for key, value in given.items() if value is not None}
        return cls(**{key: unit for key, unit in units.items() if unit})

    def say(self, kind: str, value: float, digits: int = 3) -> str:
        """An SI value of one of these kinds, for a message."""
        unit = getattr(self, kind)
        rounded = float(f"{parse_unit(unit).from_si(value):.{digits}g}")
        return f"{rounded:.9g} {unit}"


def _require_positive(options: Spec, units: dict[str, str]) -> None:
    """Each is a quantity in its unit, or a range of two."""
    for key, unit in units.items():
        given = getattr(options, key)
        with located(key):
            ends = given if isinstance(given, tuple) else [given]
            values = [si(end, unit) for end in ends if end is not None]
            if any(value <= 0 for value in values):
                raise InputError("must be above zero.")
            if values != sorted(values):
                raise InputError("the low limit is above the high one. Swap them.")


class JetOptions(Spec):
    load: Quantity | None = Field(None, description="The heat load, if there is no profile.")
    target: Quantity = Field(description="The diameter of the cooled surface.")
    wall_limit: Quantity
    fluids: dict[str, Fluid] = Field(min_length=1, description="Each is sized on its own.")
    margin: float = Field(
        0.3, ge=0, lt=1, description="The share of the lowest critical flux to keep in hand."
    )
    subcooling: Quantity | None = Field(None, description="Of the inlet. A fluid's `at` may set it instead.")
    superheat: Quantity = Field("0 K", description="Of the leaving vapour, in the heat budget.")
    diameters: tuple[Quantity, Quantity] = ("0.5 mm", "6 mm")
    velocities: tuple[Quantity, Quantity] = ("0.5 m/s", "25 m/s")
    most_jets: int = Field(64, ge=1, le=10_000)
    spacing: tuple[float, float] = Field(
        (5, 30), description="The diameter that one jet cools, over its own."
    )
    standoff: float = Field(4, gt=0, description="Nozzle-to-target distance, in nozzle diameters.")
    nozzle_length: float = Field(2, gt=0, description="In nozzle diameters.")
    discharge_coefficient: float = Field(0.8, gt=0, le=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_positive(self, _JET_UNITS)
        for key in ("subcooling", "superheat"):
            with located(key):
                if (given := getattr(self, key)) is not None and si(given, "delta_K") < 0:
                    raise InputError("cannot be negative. Give the size of the difference from saturation.")
        return self

    @property
    def units(self) -> StatedUnits:
        return StatedUnits.of(length=self.target, temperature=self.wall_limit, load=self.load)


class HeaterOptions(Spec):
    length: Quantity
    thickness: Quantity
    flux: Quantity = Field(description="The steady heat supply.")
    conductivity: Quantity
    diffusivity: Quantity
    poles: tuple[float, ...] = Field(
        (), max_length=4, description="Where to put the slowest poles, in 1/s; by default, LQR."
    )
    effort: float = Field(
        0.1,
        gt=0,
        description="For LQR: the error, as a share of the transition's width, worth the whole supply.",
    )
    observer_gain: float = Field(2.0, gt=1, description="In units of the curve's slope in transition.")
    input_limits: tuple[float, float] = Field(
        (-0.8, 2.0), description="Of the extra flux, as shares of the supply."
    )
    disturbance: float = Field(0.1, description="The initial error, as a share of the transition's width.")
    duration: Quantity | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_positive(self, HEATER_UNITS | {"duration": "s"})
        if any(pole >= 0 for pole in self.poles) or len(set(self.poles)) < len(self.poles):
            raise InputError("`poles` must be negative, and differ from each other.")
        if not self.input_limits[0] < 0 < self.input_limits[1]:
            raise InputError("`input_limits` must lie on either side of zero, such as [-0.8, 2].")
        return self

    @property
    def units(self) -> StatedUnits:
        return StatedUnits.of(length=self.thickness, flux=self.flux)


class CurveEntry(Spec):
    peak: tuple[Quantity, Quantity] | None = Field(None, description="Superheat and flux, with `minimum`.")
    minimum: tuple[Quantity, Quantity] | None = None
    fluid: Fluid | None = Field(None, description="Take the curve from correlations.")
    method: Literal["cooper", "gorenflo", "stephan_abdelsalam", "rohsenow"] = "cooper"
    dataset: str | None = Field(None, description="Fit the curve to its columns `superheat` and `q`.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        one_of(self, "peak", "fluid", "dataset")
        if bool(self.peak) != bool(self.minimum):
            raise InputError("`peak` and `minimum` go together.")
        return self
