"""How a correlation is fitted, searched for or ranked."""

from typing import Literal, Self

from pydantic import Field, FiniteFloat, model_validator

from coolfit.core.checking import one_of
from coolfit.core.errors import InputError
from coolfit.core.records import Spec
from coolfit.readers.options import Where


class NozzleSpread(Spec):
    """How far a new nozzle may lie from an earlier one, as standard deviations."""

    level: float = Field(0.25, gt=0, description="Of the law's level, as a fraction.")
    exponent: float = Field(0.05, gt=0, description="Of each exponent.")


class FitOptions(Spec):
    loss: Literal["log", "linear"] = Field(
        "log", description="Least squares in logs, or in the target's scale."
    )
    weights: str | None = Field(
        None, description="A column of the response's inverse variances, or 'uncertainty'."
    )
    robust: bool = Field(False, description="Huber's loss, which limits the pull of outliers.")
    fixed: dict[str, float] = Field({}, description="Exponents, by group, or coefficients to hold.")
    bounds: dict[str, tuple[float | None, float | None]] = {}
    by: str | None = Field(
        None, description="The run or source of each row, for intervals and held-out folds."
    )
    replicates: bool = Field(
        True, description="Without `by`, treat rows that repeat a setting as one cluster."
    )
    pool: str | None = Field(None, description="The nozzle or surface of each row, to fit them together.")
    input_errors: bool = Field(True, description="Allow for the dataset's stated measurement errors.")
    correction: bool = Field(False, description="Also learn a correction of the residuals.")
    spread: NozzleSpread = Field(
        NozzleSpread(), description="Used with a prior, and to propose tests for a new nozzle."
    )


class DiscoverOptions(Spec):
    max_size: int = Field(12, ge=1, le=30, description="The most coefficients that a law may have.")


Family = Literal[
    "tube_convection",
    "flow_boiling",
    "condensation",
    "pool_boiling",
    "critical_flux",
    "friction",
    "two_phase_friction",
    "sprays_and_jets",
]


class RankOptions(Spec):
    families: list[Family] = Field(
        [], description="Only these kinds; by default, all that the columns allow."
    )


class LawEntry(FitOptions):
    form: str | None = Field(None, description="A form from the catalogue.")
    target: dict[str, str] = Field({}, description="Your own left-hand group, with `groups`.")
    groups: dict[str, str] = {}
    definitions: dict[str, str] = Field({}, description="Names for parts of the groups.")
    formula: str | None = Field(None, description="In place of a power law, with starting `coefficients`.")
    coefficients: dict[str, FiniteFloat] = {}
    response: str | None = Field(None, description="The variable to predict.")
    variables: list[str] = Field([], description="Raw variables, from which the groups are derived.")
    repeating: list[str] = []
    factors: list[str] = Field([], description="Columns for a plain power law in the file's units.")
    where: Where = {}
    discover: bool | DiscoverOptions = Field(False, description="Search for a better law in these groups.")

    @property
    def has_law(self) -> bool:
        return bool(self.form or self.target or self.variables or self.factors or self.formula)

    def _check_law(self) -> None:
        is_plain_formula = self.formula and not (self.form or self.target or self.variables or self.factors)
        if not is_plain_formula:
            one_of(self, "form", "target", "variables", "factors")
        if (self.variables or self.factors or is_plain_formula) and not self.response:
            raise InputError("name the `response` to predict.")
        if not self.target and (self.groups or self.definitions):
            raise InputError("`groups` and `definitions` go with a `target`.")
        if not (self.target or is_plain_formula) and (self.formula or self.coefficients):
            raise InputError("`formula` and `coefficients` go with a `target`, or with a `response` alone.")
        if self.formula and not self.coefficients:
            raise InputError("a `formula` needs starting `coefficients`.")
        if self.discover and self.formula:
            raise InputError("`discover` finds the formula. Remove `formula`.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_law()
        return self
