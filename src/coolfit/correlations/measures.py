"""How far predictions lie from the data: overall, and for each fluid, source or nozzle."""

from collections.abc import Mapping

import numpy as np

from coolfit.core.records import Array, Record


def _relative_errors(predicted: Array, actual: Array) -> Array:
    """A row with no prediction counts as 100 % off."""
    errors = predicted[actual != 0] / actual[actual != 0] - 1
    return np.asarray(np.nan_to_num(errors, nan=-1.0).clip(-1e100, 1e100))


class Measures(Record):
    """Relative errors as fractions, and the shares within 10, 20 and 30 %. A positive bias is too high.

    With e = predicted/actual - 1: mape = mean |e|, rms = sqrt(mean e^2), worst = max |e| and bias = mean e.
    Data with a negative value has no `r2_log`.
    """

    mape: float
    rms: float
    worst: float
    within_10: float
    within_20: float
    within_30: float
    r2_log: float | None
    bias: float | None = None

    @classmethod
    def of(cls, predicted: Array, actual: Array) -> "Measures":
        signed = _relative_errors(predicted, actual)
        errors = np.abs(signed)
        positive = (actual > 0) & (predicted > 0) & np.isfinite(predicted)
        logs = np.log(actual[positive])
        r2 = (
            1 - np.mean((np.log(predicted[positive]) - logs) ** 2) / logs.var()
            if logs.size and np.ptp(logs) and not (actual < 0).any()
            else None
        )
        shares = {f"within_{limit}": float(np.mean(errors <= limit / 100)) for limit in (10, 20, 30)}
        return cls(
            mape=errors.mean(),
            rms=np.sqrt(np.mean(errors**2)),
            worst=errors.max(),
            r2_log=r2,
            bias=signed.mean(),
            **shares,
        )


class PartErrors(Record):
    """Of the rows from one fluid, source or nozzle. `cv_mape` is of their held-out predictions."""

    rows: int
    mape: float
    bias: float | None
    cv_mape: float | None


ErrorsBy = dict[str, dict[str, PartErrors]]


def errors_by(
    origins: Mapping[str, Array], predicted: Array, actual: Array, held_out: Array | None
) -> ErrorsBy:
    """For each column of `origins`, the errors under each of its labels."""

    def part(rows: Array) -> PartErrors:
        own = Measures.of(predicted[rows], actual[rows])
        unseen = None if held_out is None else Measures.of(held_out[rows], actual[rows]).mape
        return PartErrors(rows=rows.sum(), mape=own.mape, bias=own.bias, cv_mape=unseen)

    return {
        column: {str(label): part(labels == label) for label in np.unique(labels[actual != 0])}
        for column, labels in origins.items()
    }
