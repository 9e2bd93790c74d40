"""What a model's YAML file holds."""

import keyword
import re
import unicodedata
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from coolfit.core.errors import InputError
from coolfit.core.records import Interval, Spec
from coolfit.quantities.dimensions import NONE, TEMPERATURE
from coolfit.quantities.fluids import Fluid
from coolfit.quantities.units import Quantity, Unit, named_as_difference, parse_unit, si, split_quantity

Ends = tuple[Quantity | None, Quantity | None]
Hold = Literal["after", "before"]
TIME_NAME = "time"

_STARTS_WITH_NUMBER = re.compile(r"\s*(?!1\s*/)[+-]?\.?\d")
_DIFFERENCE_WORD = re.compile(r"(?i)offset|bias|margin|band|approach|hysteresis|error|pinch|amplitude|swing")
_RATE_KEY = re.compile(r"d\s*(\w+)\s*/\s*dt")


def is_quantity(text: object) -> bool:
    """Whether it is a number with a unit or without, and not a unit or an expression."""
    if not _STARTS_WITH_NUMBER.match(str(text)):
        return False
    try:
        split_quantity(str(text))
    except InputError:
        return False
    return not re.search(r"^[\d\s.eE+-]+[*/^]", str(text))


def si_in(quantity: Quantity, unit: Unit) -> float:
    """The SI value of a variable in `unit`. Only a zero that is the same in every unit may be bare."""
    value, written = split_quantity(quantity)
    if value == 0 and not written.text and not is_level(unit):
        return 0.0
    return si(quantity, unit.text)


def is_level(unit: Unit) -> bool:
    return unit.dimension == TEMPERATURE and not unit.is_difference


def shown(value: float, unit: Unit, digits: int = 4) -> str:
    """An SI value in a variable's own unit."""
    text = "K" if unit.text == "delta_degC" else unit.text.removeprefix("delta_")
    rounded = float(f"{unit.from_si(value):.{digits}g}")
    return f"{rounded + 0.0:.4g}" + ("" if text in ("", "-") else f" {text}")


class Variable(Spec):
    """In short, it is its value ('20 degC') or its unit ('W')."""

    value: Quantity | None = Field(None, description="The default, or a parameter's starting value.")
    unit: str | None = Field(None, description="The unit in which it is shown; by default, that of `value`.")
    about: str = ""
    range: Ends = Field((None, None), description="Where the model holds. Outside it, a result is warned of.")
    beyond: str = Field("", description="What that warning adds.")
    limits: Ends = Field((None, None), description="What it can never pass.")
    column: str | None = Field(None, description="Another name of the column that gives it.")
    text: str | None = Field(
        None, description="For a built-in model: the default of an input that is a name."
    )
    curve: tuple[str, str] | None = Field(None, description="The units of the curve that `text` names.")

    @model_validator(mode="before")
    @classmethod
    def _from_short(cls, given: Any) -> Any:
        if isinstance(given, str | int | float):
            return {"value" if _STARTS_WITH_NUMBER.match(str(given)) else "unit": given}
        return {} if given is None else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        unit = self.unit_as("")
        self.default(unit)
        for low, high in (self.ends("range", unit), self.ends("limits", unit)):
            if low > high:
                raise InputError("the low end is above the high one. Swap them.")
        return self

    def unit_as(self, name: str) -> Unit:
        """A temperature whose name says so, as `dT` or `offset` do, is a difference."""
        stated = self.value if self.unit is None else None
        unit = parse_unit(self.unit or "") if stated is None else split_quantity(stated)[1]
        is_difference = named_as_difference(name, unit) or _DIFFERENCE_WORD.search(name)
        is_temperature_or_gauge = unit.dimension == TEMPERATURE or unit.is_gauge
        return unit.as_difference() if is_difference and is_temperature_or_gauge else unit

    def default(self, unit: Unit) -> float | None:
        return None if self.value is None else _stated(self.value, unit)

    def ends(self, key: Literal["range", "limits"], unit: Unit) -> Interval:
        low, high = getattr(self, key)
        return -np.inf if low is None else _stated(low, unit), np.inf if high is None else _stated(high, unit)


def _stated(quantity: Quantity, unit: Unit) -> float:
    """Beside a variable's unit, a bare number is in that unit."""
    value, written = split_quantity(quantity)
    return (
        si_in(quantity, unit)
        if written.text or (unit.dimension == NONE and unit.scale == 1)
        else unit.to_si(value)
    )


class State(Variable):
    """Its `value`, if it has one, is where it starts. At one of its `limits`, it saturates."""

    initial: Quantity | None = Field(
        None, description="A value, an expression, or `steady`. Without one, a calibration estimates it."
    )


class Use(Spec):
    """An equation's value, from a correlation, another model or a fluid."""

    correlation: str | None = Field(None, description="One of the study or the catalogue, or a saved fit.")
    model: str | None = Field(None, description="A built-in model, or a model's file.")
    fluid_property: str | None = Field(None, alias="property", description="Such as cp or rho_l.")
    output: str | None = Field(None, description="What to take; by default, a correlation's response.")
    given: dict[str, Quantity] = Field(
        {}, alias="with", description="Its variables, as expressions or values."
    )
    fluid: Fluid | None = Field(None, description="In place of the model's fluid.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(map(bool, (self.correlation, self.model, self.fluid_property))) != 1:
            raise InputError("give exactly one of `correlation`, `model`, `property`.")
        return self


class CurveTable(Spec):
    units: tuple[str, str] = Field(description="Of its argument, and of its value.")
    points: list[tuple[float, float]] = Field([], description="Without any, each run must supply the curve.")


class Definition(Spec):
    format_version: int = 1
    title: str = ""
    source: str = ""
    made_by: Literal["source", "coolfit", "user"] = Field("user", description="Whose equations these are.")
    validated: bool | None = Field(None, description="Whether it was checked against measurements.")
    checked: str = ""
    caution: str = Field("", description="A warning that every result carries.")
    notes: list[str] = []
    hold: Hold = Field("after", description="In a log, a row's inputs hold over the interval on this side.")
    fluid: Fluid | None = None
    inputs: dict[str, Variable] = {}
    parameters: dict[str, Variable] = {}
    constants: dict[str, Variable] = {}
    curves: dict[str, CurveTable] = {}
    states: dict[str, State] = {}
    equations: dict[str, Use | Quantity] = Field({}, description="NAME, or dSTATE/dt, and its expression.")
    outputs: dict[str, Variable] = Field({}, description="By default, every state and equation.")

    @model_validator(mode="before")
    @classmethod
    def _outputs_from_list(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(given.get("outputs"), list):
            return given | {"outputs": dict.fromkeys(map(str, given["outputs"]))}
        return given

    @property
    def given(self) -> dict[str, Variable]:
        """All that a run may set."""
        return {**self.inputs, **self.parameters, **self.constants}


def state_in(key: str) -> str | None:
    """The state whose rate an equation's key names, as T in dT/dt."""
    match = _RATE_KEY.fullmatch(key)
    return match[1] if match else None


def check_name(name: str) -> None:
    is_plain = name.isidentifier() and name == unicodedata.normalize("NFKC", name)
    if not is_plain or keyword.iskeyword(name) or name == "pi" or name.startswith("_"):
        raise InputError(
            f"'{name}' cannot be a name. Start with a letter, use letters, digits and '_', and avoid words "
            "such as pi, in and lambda. A rate is written dNAME/dt, alone on its side."
        )
