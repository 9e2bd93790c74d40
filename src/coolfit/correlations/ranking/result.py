"""A table of published correlations against one set of measurements."""

from typing import Any, ClassVar

from coolfit.core.display import Plotted
from coolfit.core.records import Findings, Record
from coolfit.core.storage import Stored
from coolfit.correlations.options import Family
from coolfit.quantities.states import FluidState


class Score(Record):
    """Errors and shares are fractions of all rows. A row where the law fails counts as 100 % too low.

    `in_range` is None if no limit is known or none can be checked, and `unchecked` names the limits for
    which the table lacks a variable. `factor` multiplies the law to fit all rows, and `cv_mape` is the error
    on rows that were held out of that fit.
    """

    name: str
    family: Family
    mape: float
    bias: float | None
    rms: float
    within_30: float
    in_range: float | None
    factor: float
    cv_mape: float | None
    failed_rows: int
    source: str
    ranges: dict[str, tuple[float | None, float | None]]
    unchecked: tuple[str, ...] = ()
    note: str = ""


class NotScored(Record):
    """`needs` names the variables that would admit the law, or 'fluid'."""

    name: str
    family: Family
    reason: str
    needs: tuple[str, ...] = ()


class Ranking(Stored, Plotted):
    """`laws` are in order of their mean error as published. `columns` gives each variable's column."""

    FORMAT: ClassVar[str] = "coolfit.ranking"

    target: str
    quantity: str
    rows_used: int
    folds: str
    columns: dict[str, str]
    laws: tuple[Score, ...]
    not_scored: tuple[NotScored, ...] = ()
    fluid_states: tuple[FluidState, ...] = ()
    findings: Findings = ()

    @property
    def best(self) -> Score:
        return self.laws[0]

    def summary(self) -> dict[str, Any]:
        return {"best": self.best.name, **self.model_dump(mode="json", exclude={"findings"})}
