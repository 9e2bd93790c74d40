"""How a correlation is fitted."""

from typing import Literal

from pydantic import Field

from coolfit.core.records import Spec


class NozzleSpread(Spec):
    """How far a new nozzle may lie from an earlier one, as standard deviations."""

    level: float = Field(0.25, gt=0, description="Of the law's level, as a fraction.")
    exponent: float = Field(0.05, gt=0, description="Of each exponent.")


class FitOptions(Spec):
    loss: Literal["log", "linear"] = Field(
        "log", description="Least squares in logs, or in the target's scale."
    )
    weights: str | None = Field(None, description="A column of inverse variances, or 'uncertainty'.")
    robust: bool = Field(False, description="Huber's loss, which limits the pull of outliers.")
    fixed: dict[str, float] = Field({}, description="Exponents, by group, or coefficients to hold.")
    bounds: dict[str, tuple[float | None, float | None]] = {}
    by: str | None = Field(
        None, description="The run or source of each row, for intervals and held-out folds."
    )
    pool: str | None = Field(None, description="The nozzle or surface of each row, to fit them together.")
    input_errors: bool = Field(True, description="Allow for the dataset's stated measurement errors.")
    correction: bool = Field(False, description="Also learn a correction of the residuals.")
    spread: NozzleSpread = Field(NozzleSpread(), description="Used with a prior.")
