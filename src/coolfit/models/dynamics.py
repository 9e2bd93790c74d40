"""A model's states in every row: at rest, or from their start through time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coolfit.core.records import Array
from coolfit.models import kernel
from coolfit.models.algebra import Values
from coolfit.models.definition import is_level
from coolfit.models.program import Assembled, assemble
from coolfit.quantities.expressions import Expression

# States are at rest if they are the same after each of these times, in seconds: 300 and 600 years.
_SETTLING_TIMES = np.array([1e-2, 1e10, 2e10])
_ROOM_TEMPERATURE = 293.15
# The tolerance and the growth of steps. The way to rest need not be exact: its last, long steps are Newton's.
_IN_TIME, _TO_REST = (1e-8, 10.0), (1e-4, 1e4)
# So that a rate which changes with the time alone, as in a pulse, is not stepped over.
_STEPS_WITH_A_CLOCK = 2000
_NEVER_RESTS = 3
CAUSES = {
    kernel.NO_VALUE: "a rate has no value, or a state runs off to infinity. Check for a root or logarithm of "
    "a negative number and for a division by zero, and give the states `limits`",
    kernel.TOO_MANY_STEPS: "the states need too many steps. One may run away, or a rate may switch back and "
    "forth at a threshold: "
    "smooth it with tanh, or use a state's `limits`",
    _NEVER_RESTS: "the states never come to rest. Give a `time` or a log, and each state an `initial`",
}


class Path(NamedTuple):
    """`states` has a column for each, and NaN after a failure. `status` is 0, or a key of `CAUSES`."""

    states: Array
    status: Array


def _bounds(values: Values, size: int, held: Sequence[bool], pace: tuple[float, float]) -> kernel.States:
    equations = values.equations
    low, high, small = np.full(size, -np.inf), np.full(size, np.inf), np.full(size, 1e-6)
    for i, name in enumerate(equations.states):
        low[i], high[i] = equations.limits[name]
        small[i] *= equations.units[name].scale
    return kernel.States(
        low, high, small, np.append(held, np.ones(size - len(held), bool)).astype(bool), *pace
    )


def _once(built: Assembled, bounds: kernel.States, log: kernel.Log, start: Array) -> Path:
    size = len(built.program.rates)
    start = np.hstack([start, np.zeros((len(start), size - start.shape[1]))])
    path, status = np.full((len(log.time), size), np.nan), np.zeros(len(start), np.int64)
    kernel.integrate(
        built.program, bounds, log, kernel.work_for(built.program), np.ascontiguousarray(start), path, status
    )
    return Path(path, status)


def _integrated(built: Assembled, bounds: kernel.States, log: kernel.Log, start: Array) -> Path:
    """A state that stays far below its unit, such as nanograms in kg, is solved again on its own scale."""
    found = _once(built, bounds, log, start)
    peaks = np.fmax.reduce(np.abs(found.states), axis=0, initial=0)
    if not (is_tiny := (peaks > 0) & (peaks < 1e-2 * bounds.small)).any():
        return found
    finer = _once(built, bounds._replace(small=np.where(is_tiny, 1e-3 * peaks, bounds.small)), log, start)
    # A state that is nothing but rounding has no scale of its own.
    return finer if np.count_nonzero(finer.status) <= np.count_nonzero(found.status) else found


def _settled(values: Values, built: Assembled, rows: Array, start: Array, held: Sequence[bool]) -> Path:
    """Where the states come to rest from `start`, with the inputs of each of `rows` held for ever."""
    stages = len(_SETTLING_TIMES)
    edges = stages * np.arange(len(rows) + 1, dtype=np.int64)
    log = kernel.Log(
        np.tile(_SETTLING_TIMES, len(rows)), np.repeat(built.drivers[rows], stages, 0), 0, edges, 1
    )
    bounds = _bounds(values, len(built.program.rates), held, _TO_REST)
    path, status = _integrated(built, bounds, log, start)
    before, after = (path[stages - back :: stages, : len(held)] for back in (2, 1))
    size = np.maximum(np.maximum(np.abs(start), np.abs(after)), bounds.small[: len(held)])
    is_at_rest = (np.abs(after - before) <= 1e-6 * size).all(axis=1)
    status = np.where(is_at_rest | (status == kernel.NO_VALUE), status, _NEVER_RESTS)
    return Path(np.where(is_at_rest[:, None], after, np.nan), status)


def _stated(values: Values, name: str, rows: Array) -> Array | None:
    """A state's start in each of `rows`, as the run or the model gives it."""
    equations = values.equations
    if name in values.rows.values:
        return np.asarray(values.rows.full(values.rows.values[name])[rows])
    return values.rows.full(values.of(equations.initial[name]))[rows] if name in equations.initial else None


def _guess(values: Values, name: str, rows: Array) -> Array:
    """From where to look for a state of rest."""
    unit = values.equations.units[name]
    stated, usual = _stated(values, name, rows), values.equations.variable(name).default(unit)
    if stated is not None:
        return stated
    return np.full(len(rows), usual if usual is not None else _ROOM_TEMPERATURE if is_level(unit) else 0.0)


def _first_seen(values: Values, name: str) -> Array | None:
    rows = values.rows
    if name not in rows.seen or name in values.equations.at_rest:
        return None
    present = np.flatnonzero(np.isfinite(rows.seen[name]))
    first = np.append(present, rows.count)[np.searchsorted(present, rows.starts)]
    return rows.seen[name][first] if (first <= rows.ends).all() else None


def _starting_states(values: Values, built: Assembled) -> tuple[Path, Array]:
    """For each run: as stated, or else as first measured, or else at rest with those others held.

    Also returns the rough values from which that rest was sought.
    """
    names, firsts = values.equations.states, values.rows.starts
    if not names:
        return Path(np.zeros((len(firsts), 0)), np.zeros(len(firsts), int)), np.zeros((len(firsts), 0))
    stated = {name: _stated(values, name, firsts) for name in names}
    known = {name: _first_seen(values, name) if each is None else each for name, each in stated.items()}
    rough = np.column_stack(
        [_guess(values, n, firsts) if each is None else each for n, each in known.items()]
    )
    held = [each is not None for each in known.values()]
    if all(held):
        return Path(rough, np.zeros(len(rough), int)), rough
    return _settled(values, built, firsts, rough, held), rough


def guessed_starts(values: Values) -> Array:
    """For a calibration to improve on: a row for each run, and a column for each state."""
    start, rough = _starting_states(values, assemble(values))
    return np.where(np.isnan(start.states), np.nan_to_num(rough), start.states)


def solve_states(values: Values, integrands: Sequence[Expression] = ()) -> Array:
    """Gives `values` the states, and each integrand's integral over each run. Returns each row's status."""
    rows, names = values.rows, values.equations.states
    if not values.runs_in_time:
        every = np.arange(rows.count)
        guess = np.column_stack([_guess(values, name, every) for name in names])
        path, status = _settled(values, assemble(values), every, guess, [False] * len(names))
    else:
        built = assemble(values, integrands)
        size, (start, _) = len(built.program.rates), _starting_states(values, built)
        edges = np.append(rows.starts, rows.count).astype(np.int64)
        fewest_steps = _STEPS_WITH_A_CLOCK if built.has_clock else 1
        log = kernel.Log(
            np.array(rows.time, float), built.drivers, int(rows.hold == "after"), edges, fewest_steps
        )
        path, by_run = _integrated(built, _bounds(values, size, [False] * size, _IN_TIME), log, start.states)
        by_run = np.where(start.status == kernel.DONE, by_run, start.status)
        status = np.where(
            np.isnan(path[:, 0]), np.maximum(by_run[rows.run_of_row], kernel.NO_VALUE), kernel.DONE
        )
        values.integrals |= {node: path[rows.ends, len(names) + i] for i, node in enumerate(integrands)}
    values.known |= {name: path[:, i] for i, name in enumerate(names)}
    return status
