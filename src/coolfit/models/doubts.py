"""What a user should know of a model's results: where it failed, left its range, or assumed a start."""

from collections.abc import Iterator

import numpy as np

from coolfit.core.errors import InputError, listed
from coolfit.core.records import Array, Finding, Interval, info, warning
from coolfit.models import uses
from coolfit.models.algebra import Values
from coolfit.models.definition import TIME_NAME, is_level, shown
from coolfit.models.equations import Equations
from coolfit.models.evaluation import Solved
from coolfit.models.language import calls_curve, nodes_of, written
from coolfit.models.rows import Rows
from coolfit.quantities.expressions import Expression
from coolfit.quantities.states import fluid_states
from coolfit.quantities.units import Unit, parse_unit

# An input beyond the calibration data by these shares of its span and of its size is no extrapolation yet.
_OF_SPAN, _OF_SIZE = 0.05, 0.01


def _which(rows: Rows, index: Array) -> str:
    if rows.count == 1:
        return "this point"
    return f"{len(index):,} of {rows.count:,} points" + (f" ({rows.place(index)})" if rows.place else "")


def require_result(solved: Solved) -> None:
    """Refuses a run that gave nothing at all, and a history with an impossible input."""
    name, rows = solved.equations.model.name, solved.rows
    is_empty = not any(np.isfinite(values).any() for values in solved.outputs.values())
    is_history = rows.is_log and not rows.steady
    spoils_every_run = len(np.unique(rows.run_of_row[solved.failed])) == len(rows.starts)
    for failed in (solved, *solved.parts):
        for cause, index in failed.failures.items():
            if is_empty or solved.failed.all() or (is_history and failed is solved and spoils_every_run):
                raise InputError(f"{name} has no solution at {_which(failed.rows, index)}: {cause}.")
    if is_empty:
        raise InputError(f"{name}: no output has a value. Check for a division by zero or a negative root.")


def _failures(solved: Solved) -> Iterator[Finding]:
    name, rows = solved.equations.model.name, solved.rows
    causes = sorted(solved.failures.items(), key=lambda item: -len(item[1]))
    if causes:
        others = " Others fail for like causes." * (len(causes) > 3)
        said = " ".join(f"At {_which(rows, index)}: {cause}." for cause, index in causes[:3])
        total = f"{solved.failed.sum():,} of {rows.count:,} points"
        yield warning(
            "no_solution", f"{name} has no solution at {total}, which are left empty. {said}{others}"
        )
    gaps = {output: np.isnan(rows.full(values)) & ~solved.failed for output, values in solved.outputs.items()}
    if undefined := [output for output, is_gap in gaps.items() if is_gap.any()]:
        by_row = [gaps[output] for output in undefined if not solved.equations.is_total(output)]
        index = np.flatnonzero(np.any(by_row or list(gaps.values()), axis=0))
        yield warning("no_solution", f"{name}: no value of {listed(undefined, 8)} at {_which(rows, index)}.")


def _outside(rows: Rows, label: str, values: Array, span: Interval, unit: Unit, slack: float = 0) -> str:
    """A sentence on the values that leave `span`, or nothing."""
    values, (low, high) = rows.full(values), span
    with np.errstate(invalid="ignore"):
        excess = np.fmax(low - values, values - high) - slack - 1e-6 * np.abs(values)
    if not (index := np.flatnonzero(excess > 0)).size:
        return ""
    worst = values[index[excess[index].argmax()]]
    side = f"below {shown(low, unit)}" if worst < low else f"above {shown(high, unit)}"
    where = f"all {rows.count:,} points" if len(index) == rows.count > 1 else _which(rows, index)
    return f"{label} is {'as far as ' * (len(index) > 1)}{shown(worst, unit)}, {side}, at {where}."


def _ranges(solved: Solved) -> Iterator[Finding]:
    equations, rows = solved.equations, solved.rows
    model, known = equations.model, {**rows.values, **solved.outputs, TIME_NAME: rows.time}
    known |= {name: solved.values[name] for name in equations.states} if solved.values else {}
    for name, given in known.items():
        if given is None or given.dtype.kind == "U":
            continue
        variable, unit = equations.variable(name), equations.units[name]
        values = np.where(solved.failed, np.nan, given)
        if said := _outside(rows, name, values, variable.ends("range", unit), unit):
            yield warning(
                "out_of_range", f"{model.name}: {said} {variable.beyond or 'The model may not hold there.'}"
            )
        elif is_level(unit) and unit.offset and (said := _outside(rows, name, values, (0, np.inf), unit)):
            yield warning(
                "out_of_range", f"{model.name}: {said} If it is a difference, declare it in delta_K."
            )
        if name in model.covered:
            low, high = model.covered[name]
            if said := _outside(
                rows, name, values, (low, high), unit, _OF_SPAN * (high - low) + _OF_SIZE * abs(low)
            ):
                yield warning("out_of_range", f"{model.name}: {said} It was not calibrated that far.")


def _borrowed(values: Values) -> Iterator[Finding]:
    """Of the correlations, fluids and curves that the results rest on."""
    equations, rows = values.equations, values.rows
    behind = set().union(*map(equations.behind, equations.rates.values()), values.known)
    taken: dict[str, list[uses.Property]] = {}
    for name, source in equations.sources.items():
        if name in behind and isinstance(source, uses.Law):
            with equations.model.at("equations", name):
                yield from source.law.evaluate(values.arguments(source), source.output)[1]
        elif name in behind and isinstance(source, uses.Property):
            values[name]  # A rate holds a property at the end of its range, where this refuses it.
            taken.setdefault(source.fluid.model_dump_json(), []).append(source)
    for alike in taken.values():
        symbols, state = [each.symbol for each in alike], values.arguments(alike[0])
        yield from fluid_states(alike[0].fluid, symbols, state.__getitem__)[1]
    nodes = [
        *equations.expressions_behind(behind),
        *(n for r in equations.rates.values() for n in nodes_of(r)),
    ]
    for call in dict.fromkeys(filter(calls_curve, nodes)):
        curve, (argument,) = values.curve(call.op), call.args
        span = curve.x[0], curve.x[-1]
        if said := _outside(rows, written(argument), values.of(argument), span, parse_unit(curve.x_unit)):
            yield warning("out_of_range", f"{said} The curve {call.op} is held at its end value there.")


def _starts(solved: Solved) -> Iterator[Finding]:
    equations, rows = solved.equations, solved.rows
    if rows.steady and equations.states:
        yield info(
            "steady_state", f"{equations.model.name}: {listed(equations.states)} at rest, in steady state."
        )
        return
    stated = {*equations.initial, *equations.at_rest, *rows.values}
    loose = [name for name in equations.states if name not in stated]
    said = [f"{name} {'as first measured' if name in rows.seen else 'at rest'}" for name in loose]
    if loose:
        message = (
            f"No start is given, so the run starts with {listed(said, 12)}. Give each an `initial` in the "
            "model, or its starting value under its own name."
        )
        yield warning("assumed_start", message)


def _turns(equations: Equations) -> Iterator[Finding]:
    """No dimension tells turns from radians, so an equation with no pi may have lost a factor of 2 pi."""
    units = {name: unit for name, unit in equations.units.items() if unit.turn}
    has_radians = any(unit.turn != 1 for unit in units.values())
    turning = [
        name
        for name, unit in units.items()
        if unit.turn == 1 and (has_radians or "hz" not in unit.text.lower())
    ]
    for key, node in (equations.sources | equations.rates).items():
        if isinstance(node, Expression) and "pi" not in {each.name for each in nodes_of(node)}:
            for name in [name for name in turning if name in (key, *node.names())][:1]:
                message = (
                    f"{equations.model.name}: in the equation of {key}, {name} counts turns a second, so 60 "
                    "rpm is 1. For radians, as in a torque's power, declare it in rad/s. If turns are "
                    "meant, declare it in 1/s."
                )
                yield warning("assumed_rate", message)


def findings_of(solved: Solved) -> list[Finding]:
    """Those of the models that it uses come first, since they cause its own."""
    found = [finding for part in solved.parts for finding in findings_of(part) if finding.severity != "info"]
    found += [*_failures(solved), *_ranges(solved), *_starts(solved), *_turns(solved.equations)]
    if solved.values:
        found += _borrowed(solved.values)
    if solved.equations.is_plain:
        message = (
            f"{solved.equations.model.name} has no dimensions to check. Its rates are per second, and a "
            "column is taken as its own numbers."
        )
        found.append(info("plain_numbers", message))
    return found
