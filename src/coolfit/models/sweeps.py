"""Values, lists, grids and schedules as the rows that a model is evaluated on."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coolfit.core import limits
from coolfit.core.errors import InputError, listed, located, unknown
from coolfit.core.parallel import generator
from coolfit.core.records import Array
from coolfit.models.definition import TIME_NAME, si_in
from coolfit.models.equations import Equations
from coolfit.models.levels import is_unclear
from coolfit.models.options import RandomSteps, Schedule
from coolfit.models.rows import Rows, points
from coolfit.quantities.units import Quantity, Unit, parse_unit, si, split_quantity

# An array is in SI already.
Given = Mapping[str, Quantity | Sequence[Quantity] | Array]

_RANGE = re.compile(
    r"(?P<low>.+?)\s*\.\.\s*(?P<high>[^:]+?)(?:\s*:\s*(?P<count>\d+))?(?P<log>\s*:\s*log)?\s*"
)
_POINTS_IN_A_RANGE = 21


class Sweep(NamedTuple):
    """`values` has one value, or one for each of `size` cases. The last of `axes` changes fastest."""

    values: dict[str, Array]
    size: int
    axes: tuple[str, ...]


def settable(equations: Equations, name: str) -> Unit:
    """The unit of a name that a run may set. A state's value is where it starts."""
    names = [*equations.definition.given, *equations.states]
    uses_time = equations.states or any(
        TIME_NAME in equations.behind_name(name) for name in equations.outputs
    )
    if name not in names and not (name == TIME_NAME and uses_time):
        raise unknown(f"variable of {equations.model.name}", name, names)
    return equations.units[name]


def in_si(texts: Sequence[Quantity], unit: Unit, name: str = "T") -> list[float]:
    """A unit on the last value serves the bare ones before it, as in '20, 30, 40 degC'."""
    shared = split_quantity(texts[-1])[1]
    full = [text if split_quantity(text)[1].text else f"{text} {shared.text}".strip() for text in texts]
    if is_unclear(name, unit) and any(split_quantity(text)[1].offset for text in full):
        raise InputError(
            "is declared in K, which may be a temperature or a difference. Give it in K, or declare it in "
            "degC or delta_K."
        )
    values = [si_in(text, unit) for text in full]
    if not np.isfinite(values).all():
        raise InputError("is too large to be a number. Check it.")
    return values


def _numbers(given: Quantity | Sequence[Quantity], unit: Unit, name: str) -> Array:
    if not isinstance(given, str):
        return np.array(in_si(given if isinstance(given, Sequence) else [given], unit, name))
    if not (span := _RANGE.fullmatch(given)):
        return np.array(in_si(given.split(","), unit, name))
    low, high = in_si([span["low"], span["high"]], unit, name)
    count = int(span["count"] or _POINTS_IN_A_RANGE)
    limits.within(count, limits.MODEL_ROWS, "the number of points", "Use fewer.")
    if count < 2 or (span["log"] and low * high <= 0):
        raise InputError("a range needs two points or more, and with ':log', ends of one sign.")
    return np.asarray((np.geomspace if span["log"] else np.linspace)(low, high, count))


def written_unit(given: Quantity | Sequence[Quantity] | Array) -> Unit | None:
    """That of the last of some numbers, which have been read already. An array has none."""
    if isinstance(given, np.ndarray):
        return None
    if not isinstance(given, str):
        return split_quantity(given[-1] if isinstance(given, Sequence) else given)[1]
    span = _RANGE.fullmatch(given)
    return split_quantity(span["high"] if span else given.split(",")[-1])[1]


def read_values(equations: Equations, given: Given) -> dict[str, Array]:
    """Each as a list of SI values, or of names."""
    found = {}
    for name, value in given.items():
        unit = settable(equations, name)
        with located(name):
            if not np.size(value):
                raise InputError("has no value. Give one.")
            if equations.variable(name).text:
                labels = value.split(",") if isinstance(value, str) else np.ravel(value)
                found[name] = np.array([str(label).strip().removesuffix(".0") for label in labels])
            else:
                found[name] = value.ravel() if isinstance(value, np.ndarray) else _numbers(value, unit, name)
    return found


def single_values(equations: Equations, given: Given) -> dict[str, Array]:
    found = read_values(equations, given)
    if several := [name for name, values in found.items() if len(values) > 1]:
        raise InputError(f"{several[0]}: takes one value here, not {len(found[several[0]])}.")
    return {name: np.asarray(values[0]) for name, values in found.items()}


def sweep(equations: Equations, values: Given, grid: Given) -> Sweep:
    """Lists under `values` go together, point by point. Ranges, and all under `grid`, are crossed."""
    if twice := values.keys() & grid.keys():
        raise InputError(f"'{min(twice)}' is given both as a value and on the grid. Keep one.")
    read = read_values(equations, {**values, **grid})
    several = [name for name in read if len(read[name]) > 1]
    crossed = [n for n in several if n in grid or (isinstance(values[n], str) and ".." in str(values[n]))]
    paired = [name for name in several if name not in crossed]
    if len({len(read[name]) for name in paired}) > 1:
        raise InputError(
            f"the lists of {listed(paired)} go together point by point, but differ in length. To try every "
            "combination, give them with --grid (in a study, under `grid`)."
        )
    groups = [paired] * bool(paired) + [[name] for name in crossed]
    sizes = [len(read[group[0]]) for group in groups]
    count = int(np.prod(sizes, dtype=object))
    limits.within(count, limits.MODEL_ROWS, "the number of points", "Use a coarser grid.")
    found = {name: np.asarray(each[0]) for name, each in read.items()}
    for group, index in zip(groups, np.indices(sizes), strict=True):
        found |= {name: read[name][index.ravel()] for name in group}
    return Sweep(found, count, (*paired, *crossed))


def swept(cases: Sweep, log: Rows | None) -> Rows:
    """Each case as a row, or as one more pass over the `log`."""
    values = dict(cases.values)
    if log is None:
        time = values.pop(TIME_NAME, None)
        return points(values, time)
    limits.within(cases.size * log.count, limits.MODEL_ROWS, "the number of rows", "Use fewer cases.")
    rows = log.repeated(cases.size) if cases.size > 1 else log
    rows = rows.having(
        {name: np.repeat(each, log.count) if each.ndim else each for name, each in values.items()}
    )
    if TIME_NAME not in values:
        return rows
    values = dict(rows.values)
    time = rows.full(values.pop(TIME_NAME)).astype(float)
    return replace(rows, values=values, time=time, steady=False, starts=np.arange(rows.count))


def _require_on_rows(moments: Array, time: Array) -> None:
    """An input holds from one row to the next, so it cannot change between them."""
    rows = moments / time[1]
    if (is_between := np.abs(rows - rows.round()) > 1e-6).any():
        raise InputError(
            f"a step at {moments[is_between][0]:g} s falls between the rows, which are {time[1]:g} s apart. "
            "Move it, or shorten the time between rows."
        )


def _levels(
    steps: RandomSteps | list[tuple[Quantity, Quantity]], unit: Unit, time: Array, seed: int, stream: int
) -> Array:
    if isinstance(steps, RandomSteps):
        if (every := si(steps.every, "s")) <= 0:
            raise InputError("`every` must be above zero.")
        _require_on_rows(np.array([every]), time)
        _, index = np.unique((time / every + 1e-9).astype(int), return_inverse=True)
        low, high = sorted(in_si(steps.between, unit))
        return np.asarray(generator(seed, 20, stream).uniform(low, high, int(index[-1]) + 1)[index])
    moments = np.array(in_si([moment for moment, _ in steps] or ["1 s"], parse_unit("s")))
    if moments[0] != 0 or (np.diff(moments) <= 0).any():
        raise InputError("its steps must start at time 0, and follow in order.")
    _require_on_rows(moments, time)
    levels = np.array(in_si([level for _, level in steps], unit))
    return np.asarray(levels[np.searchsorted(moments, time * (1 + 1e-12), side="right") - 1])


def scheduled(equations: Equations, schedule: Schedule, seed: int) -> Rows:
    """One run from time 0. Each input holds from its row to the next."""
    until, every = si(schedule.until, "s"), si(schedule.every, "s")
    if not 0 < every <= until:
        raise InputError("`every` must be above zero, and no longer than `until`.")
    count = int(until / every + 1e-9) + 1
    limits.within(count, limits.MODEL_ROWS, "the number of rows", "Use a longer `every`.")
    time, values = every * np.arange(count), {}
    for stream, (name, steps) in enumerate(schedule.steps.items()):
        with located(f"steps.{name}"):
            if name not in equations.definition.inputs or name == TIME_NAME:
                raise unknown("input", name, equations.definition.inputs)
            values[name] = _levels(steps, equations.units[name], time, seed, stream)
    return Rows(count=count, values=values, starts=np.zeros(1, int), time=time, steady=not equations.states)
