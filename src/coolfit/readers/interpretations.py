"""The choices that reading a file takes, each with its ground."""

from typing import Literal

from coolfit.core.records import Finding, Record, warning

Topic = Literal[
    "time column", "time unit", "date order", "decimal mark", "unit", "temperature", "pressure", "rate"
]
# Stated in the file, stated by the user, inferred from evidence, or assumed for want of any.
Ground = Literal["file", "user", "inferred", "assumed"]

# The reason given for the unit of a column that changes its scale's zero, by whether it is a difference.
CONVERTED_AS = {False: "later rows are converted as levels", True: "later rows are converted as differences"}

# For each topic, the flag that settles it, and the same as a reading option in a study or in Python.
_OPTIONS: dict[Topic, tuple[str, str]] = {
    "time column": ("--time COLUMN", "time: COLUMN"),
    "time unit": ("--time-unit UNIT", "time_unit: UNIT"),
    "date order": ("--date-order dmy|mdy|ymd", "date_order: dmy"),
    "decimal mark": ("--decimal .|,", "decimal: ','"),
    "unit": ("--unit COLUMN=UNIT", "units: {COLUMN: UNIT}"),
    "temperature": ("--kind COLUMN=absolute|difference", "kinds: {COLUMN: difference}"),
    "pressure": ("--kind COLUMN=absolute|gauge|difference", "kinds: {COLUMN: gauge}"),
    "rate": ("--kind COLUMN=cycles|radians", "kinds: {COLUMN: cycles}"),
}


class Interpretation(Record):
    """`doubt` is the warning that a result gets if it rests on this."""

    topic: Topic
    column: str | None = None
    value: str
    ground: Ground
    reason: str = ""
    doubt: Finding | None = None

    @property
    def option(self) -> str:
        return _OPTIONS[self.topic][0]

    @property
    def study_option(self) -> str:
        """The same under a dataset's `read`."""
        return _OPTIONS[self.topic][1]

    def doubted(self, message: str, code: str | None = None) -> "Interpretation":
        """The same as an assumption, with a warning that says how to settle it."""
        code = code or f"assumed_{self.topic.replace(' ', '_')}"
        doubt = warning(code, f"{message} {how_to_settle(self.topic)}")
        return self.model_copy(update={"ground": "assumed", "doubt": doubt})


def how_to_settle(topic: Topic) -> str:
    flag, key = _OPTIONS[topic]
    return f"Settle it with {flag} (in a study, `read: {{{key}}}`)."
