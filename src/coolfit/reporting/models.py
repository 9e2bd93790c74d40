"""A model, its runs and its calibration on a page."""

from collections.abc import Mapping, Sequence

import numpy as np

from coolfit.models.calibration.result import Calibration
from coolfit.models.definition import TIME_NAME, Use, Variable, shown
from coolfit.models.equations import Equations
from coolfit.models.errors import Errors
from coolfit.models.model import Model
from coolfit.models.result import Label, ModelRun
from coolfit.quantities.units import Unit, parse_unit
from coolfit.reporting.blocks import Block, Grid, Notes, Section
from coolfit.reporting.digits import between, percent, show
from coolfit.reporting.model_figures import calibration_pictures, heading, run_pictures, unit_text
from coolfit.reporting.sheets import csv_text

_MOST_ROWS, _TABLE_LETTERS = 25, 80


def _own(value: float | None, unit: Unit) -> float | None:
    return None if value is None or not np.isfinite(value) else float(unit.from_si(value))


def _variables(equations: Equations, caption: str, variables: Mapping[str, Variable]) -> Grid:
    rows = []
    for name, variable in variables.items():
        unit, ends = equations.units[name], variable.ends("range", equations.units[name])
        span = between((_own(ends[0], unit), _own(ends[1], unit))) if np.isfinite(ends).any() else ""
        default = variable.text or _own(variable.default(unit), unit)
        rows.append([name, "" if default is None else default, unit_text(unit.text), span, variable.about])
    return Grid([caption, "default", "unit", "holds for", "meaning"], rows)


def model_section(model: Model) -> Section:
    """What it takes and gives, whose it is, and how far it was checked."""
    equations, definition = Equations(model), model.definition
    written = [
        [
            key,
            f"from {stated.correlation or stated.model or 'the fluid'}"
            if isinstance(stated, Use)
            else stated,
        ]
        for key, stated in definition.equations.items()
    ]
    blocks: list[Block] = [
        definition.title,
        definition.source and f"Source: {definition.source}.",
        *(finding.message for finding in model.findings),
        _variables(equations, "input", definition.inputs),
        _variables(equations, "parameter", definition.parameters | definition.constants),
        _variables(equations, "output", {name: equations.variable(name) for name in equations.outputs}),
        Grid(["equation", ""], written),
        *definition.notes,
    ]
    return Section(model.name, blocks)


def _settings(run: ModelRun) -> str:
    def stated(name: str, value: float | str) -> str:
        unit = parse_unit(run.labels[name].unit)
        return (
            f"{name} = {value}"
            if isinstance(value, str)
            else f"{name} = {show(_own(value, unit))} {unit_text(unit.text)}"
        )

    single = {
        name: values[0]
        for name, values in (run.inputs | run.names).items()
        if run.count == 1 and name not in run.optimised
    }
    texts = [stated(name, value).strip() for name, value in (single | run.settings).items()]
    return f"With {', '.join(texts)}." if texts else ""


def _by_row(run: ModelRun, names: Sequence[str], rows: Sequence[int] | None, caption: str = "") -> Grid:
    """`rows` picks among the inputs, for a grid with a line for each run."""
    columns = [run.shown(n) if rows is None or n in run.totals else run.shown(n)[list(rows)] for n in names]
    lines = list(zip(*(column.tolist() for column in columns), strict=True))
    if len(lines) == 1:
        cells = zip(names, lines[0], strict=True)
        listed = [[n, value, unit_text(run.labels[n].unit), run.labels[n].about] for n, value in cells]
        return Grid(["", "value", "unit", "meaning"], listed, caption)
    return Grid([heading(name, run.labels[name]) for name in names], lines, caption)


def _fitting(run: ModelRun, cases: Sequence[str], results: Sequence[str]) -> list[str]:
    """What tells the rows apart, and as many results as fit a terminal with their headings unbroken."""
    names = [*dict.fromkeys([*cases, *results])]
    widths = np.cumsum([max(len(heading(name, run.labels[name])), 6) + 2 for name in names]) - 2
    return names[: max(int((widths <= _TABLE_LETTERS).sum()), len(set(cases)) + 1)]


def _spans(run: ModelRun, names: Sequence[str]) -> Grid:
    """A mean over a sweep would say only how its points were spaced, so it has none."""
    measures = ["lowest", "highest"] if run.axes else ["lowest", "mean", "highest"]
    rows = []
    for name in names:
        known, label = run.shown(name)[np.isfinite(run.shown(name))], run.labels[name]
        if known.size:
            found = {"lowest": known.min(), "mean": known.mean(), "highest": known.max()}
            numbers = [float(found[each]) for each in measures]
            rows.append([name, *numbers, unit_text(label.unit), label.about])
    return Grid(["", *measures, "unit", "meaning"], rows, f"Over {run.count:,} rows")


def _values(run: ModelRun, plots: Sequence[str]) -> list[Block]:
    cases, goal = [*run.axes, *run.optimised], [run.goal] if run.goal else []
    if run.count == 1:
        return [_by_row(run, [*dict.fromkeys([*cases, *goal, *run.outputs, *run.totals])], None)]
    if run.count <= _MOST_ROWS and not run.is_log:
        results = [*goal, *plots, *run.outputs, *run.totals]
        shown = _fitting(run, [*cases, *run.inputs, *run.names], results)
        rest = ", ".join(name for name in dict.fromkeys(results) if name not in shown)
        return [_by_row(run, shown, None), rest and f"The full table also has {rest}."]
    varying = [name for name in (*run.inputs, *run.outputs) if name != TIME_NAME or not run.is_log]
    blocks: list[Block] = [_spans(run, varying)]
    if run.totals and len(run.starts) <= _MOST_ROWS:
        per_run = [name for name in cases if name in run.axes or run.goal in run.totals]
        blocks.insert(0, _by_row(run, [*per_run, *run.totals], run.starts, "Totals"))
    return blocks


def _error_rows(rows: str, errors: Mapping[str, Errors], labels: Mapping[str, Label]) -> list[list[object]]:
    found: list[list[object]] = []
    for name, each in errors.items():
        unit = parse_unit(labels[name].unit).as_difference()
        amounts = (unit.from_si(value) for value in (each.rmse, each.worst))
        found.append([name, rows, each.rows, *amounts, unit_text(unit.text), percent(each.mape)])
    return found


_ERRORS = ["output", "on", "rows", "RMS error", "worst", "unit", "mean error"]


def run_section(name: str, run: ModelRun, plots: Sequence[str] = (), origin: str = "simulated") -> Section:
    best = run.goal and f"The best {' and '.join(run.optimised)} for {run.goal}."
    blocks: list[Block] = [
        run.title,
        best or "",
        *run_pictures(name, run, plots),
        *_values(run, plots),
        Grid(_ERRORS, _error_rows("the data", run.errors, run.labels)),
        _settings(run),
        Notes(
            [finding for finding in run.findings if finding.code != "simulated" or "Noise" in finding.message]
        ),
    ]
    return Section(name, blocks, origin)


def calibration_headline(found: Calibration) -> list[Block]:
    rows = []
    for name, estimate in found.estimates.items():
        unit = parse_unit(found.labels[name].unit)
        low, high = (_own(end, unit) for end in estimate.interval or (None, None))
        value = "not determined" if estimate.value is None else _own(estimate.value, unit)
        rows.append([name, value, between((low, high)) if estimate.interval else "", unit_text(unit.text)])
    errors = _error_rows("held-out rows", found.held_out, found.labels)
    errors += [
        row for name, each in found.tests.items() for row in _error_rows(f"test {name}", each, found.labels)
    ]
    errors += _error_rows("fitted rows", found.errors, found.labels)
    return [Grid(["parameter", "value", "95 % interval", "unit"], rows), Grid(_ERRORS, errors)]


def calibration_section(name: str, found: Calibration, origin: str = "") -> Section:
    defaults, others = (
        found.model.defaults(),
        [n for n in found.model.definition.parameters if n not in found.estimates],
    )
    held = ", ".join(
        f"{n} = {shown(float(defaults[n]), found.model.unit(n))}".replace("delta_", "") for n in others
    )
    held_out = found.validation_method and f" Held out: {found.validation_method}."
    blocks: list[Block] = [
        f"{found.model.definition.title or found.model.name}, calibrated on {found.rows_used:,} rows.",
        *calibration_headline(found),
        f"The intervals {found.interval_method}.{held_out}",
        held and f"Not fitted: {held}.",
        *calibration_pictures(name, found),
        Notes(found.findings),
    ]
    is_simulated = any(finding.code == "simulated" for finding in found.findings)
    return Section(name, blocks, origin or "simulated" * is_simulated)


def run_csv(run: ModelRun) -> str:
    """Every row in the model's own units, with a column that says it is simulated."""
    table = run.table
    units = {name: "" if unit == "-" else unit for name, unit in table.units.items()}
    columns = {f"{name} [{units[name]}]" if units[name] else name: table.frame[name] for name in table.names}
    runs = np.searchsorted(run.starts, np.arange(run.count), side="right")
    return csv_text(
        {
            **({"run": runs} if run.is_log and runs[-1] > 1 else {}),
            **columns,
            "origin": ["simulated"] * run.count,
        }
    )
