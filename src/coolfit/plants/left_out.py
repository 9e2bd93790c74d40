"""Where the wild readings and the upsets are, so that figures can mark them."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from coolfit.core.records import Array
from coolfit.core.signals import extreme_rows, stretches
from coolfit.plants.logs import Experiment
from coolfit.plants.model import LeftOut

_MOST_ROWS = 2000


def wild_samples(runs: list[Experiment], wild: list[Array], step: float) -> list[LeftOut]:
    """One for each reading. `wild` flags the samples of each run, and `step` is the sample time in s."""
    spans = [[(row, row) for row in np.flatnonzero(flags)] for flags in wild]
    return list(_placed("wild_reading", runs, spans, step))


def upset_spans(runs: list[Experiment], calm: list[Experiment], step: float) -> list[LeftOut]:
    """The stretches that have readings in `runs` and none in `calm`."""
    spans = []
    for run, kept in zip(runs, calm, strict=True):
        cuts = [
            start + np.flatnonzero(np.isfinite(run.output[start:stop]))
            for start, stop in stretches(np.isnan(kept.output))
        ]
        spans.append([(rows[0], rows[-1]) for rows in cuts if len(rows)])
    return list(_placed("upset", runs, spans, step))


def _placed(
    reason: Literal["upset", "wild_reading"],
    runs: list[Experiment],
    spans: list[list[tuple[int, int]]],
    step: float,
) -> Iterator[LeftOut]:
    """`spans` has, for each run, the first and the last sample of each stretch."""
    earlier = 0
    for run, own in zip(runs, spans, strict=True):
        assert run.lines is not None
        for first, last in own:
            rows = first + extreme_rows(run.output[first : last + 1], _MOST_ROWS)
            log = np.column_stack([(earlier + rows) * step, run.output[rows]])
            yield LeftOut(
                reason=reason,
                times=((earlier + first) * step, (earlier + last) * step),
                file=run.file,
                lines=(int(run.lines[first, 0]), int(run.lines[last, 1])),
                reading=run.output[first],
                log=log if reason == "upset" else None,
            )
        earlier += len(run.time)
