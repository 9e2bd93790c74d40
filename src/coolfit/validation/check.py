"""One expectation of a table: the rows that break it, and the same in Great Expectations' terms."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from coolfit.core.records import Array
from coolfit.validation.rules import Action

NO_ROWS = np.zeros(0, int)


@dataclass(frozen=True)
class Check:
    """`rows` is None where only Great Expectations can tell. `columns` makes the data that it is shown.

    `is_local` says that the rows can be left out without harm to the rest.
    """

    rule: str
    subject: str
    action: Action
    complaint: str
    rows: Array | None
    type: str
    kwargs: dict[str, Any]
    columns: Callable[[], Mapping[str, Array]]
    is_local: bool = False


class Breach(NamedTuple):
    """The rows that did not pass a check, and what was done with them."""

    rule: str
    subject: str
    action: Action
    rows: Array


def between(
    rule: str, subject: str, action: Action, complaint: str, values: Array, limits: tuple[float, float]
) -> Check:
    low, high = (float(limit) if np.isfinite(limit) else None for limit in limits)
    rows = np.flatnonzero((values < limits[0]) | (values > limits[1]))
    kwargs = {"column": subject, "min_value": low, "max_value": high}
    kind = "expect_column_values_to_be_between"
    return Check(rule, subject, action, complaint, rows, kind, kwargs, lambda: {subject: values})


def never(rule: str, subject: str, action: Action, complaint: str, rows: Array, height: int) -> Check:
    column = f"{subject}: {rule.replace('_', ' ')}"

    def flags() -> dict[str, Array]:
        marks = np.zeros(height, np.int8)
        marks[rows] = 1
        return {column: marks}

    description = f"No row of '{subject}' may break the rule {rule}."
    kwargs = {"column": column, "min_value": 0.0, "max_value": 0.0, "description": description}
    return Check(rule, subject, action, complaint, rows, "expect_column_values_to_be_between", kwargs, flags)
