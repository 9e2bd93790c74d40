"""What a result keeps of each variable to show it: the model's words and unit, and the user's own."""

from collections.abc import Mapping, Sequence

import numpy as np

from coolfit.models.definition import TIME_NAME
from coolfit.models.equations import Equations
from coolfit.models.logs import Log
from coolfit.models.options import RandomSteps, RunOptions
from coolfit.models.result import Label
from coolfit.models.sweeps import Given, written_unit
from coolfit.quantities.units import Quantity, Unit


def stated_in(options: RunOptions) -> dict[str, Sequence[Quantity]]:
    """The values that a search or a schedule gives each input."""
    stated: dict[str, Sequence[Quantity]] = dict(options.optimise.vary if options.optimise else {})
    for name, steps in options.schedule.steps.items() if options.schedule else ():
        stated[name] = steps.between if isinstance(steps, RandomSteps) else [level for _, level in steps]
    return stated


def _columns(equations: Equations, log: Log) -> dict[str, str]:
    """An expression has neither a column's name nor its unit."""
    sources = log.sources | ({TIME_NAME: log.table.time} if log.table.time else {})
    return {
        n: column for n, column in sources.items() if column in log.table.numeric and n in equations.units
    }


def _in_place_of(declared: Unit, given: Unit | None) -> str:
    """The user's unit, if the model's SI values convert to it plainly: those of Hz do not to rad/s."""
    if not given or given.text in ("", "-") or given.dimension != declared.dimension:
        return ""
    if given.turns_to(declared) != 1:
        return ""
    return (given.as_difference() if declared.is_difference else given).text


def _given_units(equations: Equations, values: Given, log: Log | None) -> Mapping[str, Unit | None]:
    units = {name: written_unit(each) for name, each in values.items() if not equations.variable(name).text}
    if log is None:
        return units
    return units | {name: log.table.unit(column) for name, column in _columns(equations, log).items()}


def labels_of(equations: Equations, values: Given, log: Log | None) -> dict[str, Label]:
    names = [TIME_NAME, *equations.definition.given, *equations.states, *equations.outputs]
    parameters = equations.definition.parameters | equations.definition.constants
    columns, given = _columns(equations, log) if log else {}, _given_units(equations, values, log)
    labels = {}
    for name in names:
        variable, unit = equations.variable(name), equations.units[name]
        ends = variable.ends("range", unit)
        labels[name] = Label(
            unit=unit.text,
            about=variable.about,
            holds=ends if np.isfinite(ends).any() else None,
            is_parameter=name in parameters,
            # The model's time starts anew with each run, and the column's need not.
            column="" if name == TIME_NAME else columns.get(name, ""),
            # A model with no units takes a column's numbers as they stand.
            given_unit=""
            if equations.is_plain and name != TIME_NAME
            else _in_place_of(unit, given.get(name)),
        )
    return labels
