"""A calibrated model, with its intervals and its errors."""

from typing import Any, ClassVar

from coolfit.core.display import Plotted
from coolfit.core.records import Array, Findings, Record
from coolfit.core.storage import Stored
from coolfit.correlations.result import Estimate
from coolfit.models.errors import Errors
from coolfit.models.model import Model
from coolfit.models.places import Places
from coolfit.models.result import Label

# The name of the test that `test_where` holds back.
HELD_BACK = "held_back"


class Comparison(Record):
    """A sample of one output's rows in SI, for figures. `time` is None for separate points.

    `held_out` is each row's prediction by the refit that left it out, and NaN in a warm-up.
    """

    time: Array | None
    run: Array
    measured: Array
    predicted: Array
    held_out: Array | None = None
    places: Places | None = None


class Calibration(Stored, Plotted):
    """`model` has the fitted values as its defaults. All numbers are SI.

    `errors`, `held_out` and each of `tests` hold the errors of each output. `starts` has each state whose
    start was estimated, for each run. `comparisons` are of the fitted rows, under "", and of each test.
    `guesses` are the values that the search started from.
    """

    FORMAT: ClassVar[str] = "coolfit.calibration"
    # Version 2 added `guesses`, and to the comparisons and the labels what has a default there.
    VERSION: ClassVar[int] = 2

    model: Model
    labels: dict[str, Label]
    estimates: dict[str, Estimate]
    guesses: dict[str, float] = {}
    starts: dict[str, tuple[float, ...]]
    rows_used: int
    errors: dict[str, Errors]
    held_out: dict[str, Errors]
    tests: dict[str, dict[str, Errors]]
    interval_method: str
    validation_method: str
    comparisons: dict[str, dict[str, Comparison]]
    findings: Findings

    def summary(self) -> dict[str, Any]:
        """The numbers that the `calibrate` command prints."""
        parts = self.model_dump(include={"rows_used", "starts", "errors", "held_out", "tests"})
        return {
            "model": self.model.name,
            "parameters": {name: each.value for name, each in self.estimates.items()},
            "intervals": {name: each.interval for name, each in self.estimates.items()},
            "standard_errors": {name: each.standard_error for name, each in self.estimates.items()},
            **parts,
            "units": {
                name: self.labels[name].si_unit for name in (*self.estimates, *self.starts, *self.errors)
            },
        }
