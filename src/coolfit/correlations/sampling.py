"""The rows that a fit keeps for its figures, and where each came from."""

from collections.abc import Mapping

import numpy as np

from coolfit.core.parallel import generator
from coolfit.core.records import Array
from coolfit.correlations.curves import in_its_inputs
from coolfit.correlations.grouping import Grouping
from coolfit.correlations.result import Points
from coolfit.correlations.setup import Setup
from coolfit.readers.table import FILE, LAST_LINE, LINE, Table

_PLOTTED = 1500
_FEW_ORIGINS = 8
# The source of a data frame, which has rows and no lines.
_IN_MEMORY = "the data"


def _place(file: str, first: int, last: int | None) -> str:
    within = "row" if file == _IN_MEMORY else f"{file} line"
    return f"{within} {first}" if last in (None, first) else f"{within}s {first} to {last}"


def _places(table: Table, rows: Array) -> tuple[str, ...]:
    """A mean, such as a plateau's, is of a stretch of lines."""
    frame = table.frame[rows]
    lasts = frame[LAST_LINE if LAST_LINE in frame.columns else LINE]
    return tuple(map(_place, frame[FILE], frame[LINE], lasts))


def _extremes(actual: Array, predicted: Array, members: Array | None) -> list[int]:
    """Each member's lowest and highest rows, so that the sample spans what all rows do."""
    members = np.zeros(len(actual), int) if members is None else members
    found = []
    for member in np.unique(members):
        rows = np.flatnonzero(members == member)
        for values in (actual[rows], predicted[rows]):
            found += rows[[values.argmin(), values.argmax()]].tolist()
    return found


def sample_points(
    setup: Setup,
    groups: Grouping,
    predicted: Array,
    origins: Mapping[str, Array],
    pool: str | None,
    seed: int,
) -> Points:
    """Their origin is the `pool` column, or else the first of `origins` whose labels a legend can hold."""
    actual, rows = (
        setup.problem.rows.actual,
        np.sort(generator(seed, 4).permutation(len(predicted))[:_PLOTTED]),
    )
    rows = np.union1d(rows, _extremes(actual, predicted, groups.members))
    members: tuple[str, ...] = ()
    if groups.members is not None:
        members = tuple(groups.member_names[member] for member in groups.members[rows])
        origin, labels = pool or "", members
    else:
        origin = min(origins, key=lambda name: len(set(origins[name])) > _FEW_ORIGINS, default="")
        labels = tuple(origins[origin][rows].tolist()) if origin else ()
    scope = setup.law.scope(setup.values)
    return Points(
        actual=actual[rows],
        predicted=predicted[rows],
        members=members,
        inputs={
            name: np.broadcast_to(scope[name], len(actual))[rows]
            for name in in_its_inputs(setup.law).variables
        },
        places=_places(setup.table, rows),
        origin=origin,
        origins=labels,
    )
