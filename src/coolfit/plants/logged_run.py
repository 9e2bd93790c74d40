"""A model's free run beside its log, as figures show it."""

from typing import Self

import numpy as np

from coolfit.core.records import Array, Interval, Record
from coolfit.core.signals import extreme_rows

_MOST_ROWS = 6000


class LoggedRun(Record):
    """`rows` hold time, measured, predicted and the inputs. Runs lie end to end, and times are in seconds.

    `breaks` are where later runs start. `held_out` are the stretches that a second fit had to predict, and
    `tested` is the one that no fit or choice saw.
    """

    rows: Array
    breaks: tuple[float, ...] = ()
    held_out: tuple[Interval, ...] = ()
    tested: Interval | None = None

    def with_test(self, time: Array, measured: Array, predicted: Array, inputs: Array) -> Self:
        """Followed by a test, whose clock may start anywhere, and again with each of its runs."""
        steps = np.diff(time)
        step = float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0
        clock = self.rows[-1, 0] + np.cumsum(np.append(step, np.where(steps < 0, step, steps)))
        rows = np.vstack([self.rows, kept_rows(clock, measured, predicted, inputs)])
        breaks = (*self.breaks, *clock[np.append(True, steps < 0)].tolist())
        return self.model_copy(update={"rows": rows, "breaks": breaks, "tested": (clock[0], clock[-1])})


def kept_rows(time: Array, measured: Array, predicted: Array, inputs: Array) -> Array:
    """Of a long log, the rows that keep the spikes of the output, of its error and of each input."""
    series = [measured, predicted - measured, *inputs.T]
    share = _MOST_ROWS if len(time) <= _MOST_ROWS else _MOST_ROWS // len(series)
    kept = np.unique(np.concatenate([extreme_rows(values, share) for values in series]))
    return np.column_stack([time[kept], measured[kept], predicted[kept], inputs[kept]])
