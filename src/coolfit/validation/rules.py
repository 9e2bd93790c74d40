"""What a dataset asks of its rows, and what came of it."""

from typing import Any, ClassVar, Literal

from pydantic import Field

from coolfit.core.records import Findings, Record, Spec
from coolfit.core.storage import Stored
from coolfit.quantities.units import Quantity

Action = Literal["fail", "warn", "set_aside", "ignore"]


class Identity(Spec):
    left: str
    right: str
    tolerance: Quantity = Field("2 %", description="A share of the right side, or an amount with its unit.")
    action: Action = "warn"


class Expectation(Spec):
    type: str = Field(description="Any Great Expectations type, such as expect_column_mean_to_be_between.")
    kwargs: dict[str, Any] = Field({}, description="Its arguments. Values are in the column's own unit.")
    action: Action = "fail"


class Rules(Spec):
    unreadable: Action = Field("fail", description="Text in a number column.")
    missing: Action = Field("set_aside", description="Empty cells.")
    open_sensor: Action = Field("set_aside", description="Overload codes and open thermocouples.")
    range: Action = Field("fail", description="Values that are impossible, or outside `ranges`.")
    unit: Action = Field("warn", description="Values that look like another unit.")
    duplicate: Action = Field("warn", description="Rows that repeat an earlier row.")
    stuck: Action = Field("warn", description="A temperature that stops changing.")
    spike: Action | None = Field(
        None,
        description="Readings far from both neighbours. By default dropouts are set aside; mild jumps warn.",
    )
    gap: Action = Field("warn", description="A time step over five times the usual one.")
    repeated_time: Action = "warn"
    backward_time: Action = "fail"
    ranges: dict[str, tuple[Quantity | None, Quantity | None]] = {}
    identities: dict[str, Identity] = {}
    expectations: list[Expectation] = []
    not_sensors: list[str] = Field([], description="Columns, such as setpoints, that may stick or jump.")


class Outcome(Record):
    """`where` names the files and lines of the first of its `rows`."""

    rule: str
    subject: str
    action: Action
    passed: bool
    rows: int
    message: str
    where: str = ""


class Validation(Stored):
    FORMAT: ClassVar[str] = "coolfit.validation"
    VERSION: ClassVar[int] = 2

    rows_read: int
    rows_kept: int
    outcomes: tuple[Outcome, ...]
    findings: Findings

    @property
    def passed(self) -> bool:
        return not any(finding.severity == "error" for finding in self.findings)
