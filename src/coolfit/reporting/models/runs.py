"""A model's run on a page: its answer, its figures, its values and what was held."""

from collections.abc import Sequence

import numpy as np

from coolfit.core.records import Interval
from coolfit.models.definition import TIME_NAME
from coolfit.models.result import ModelRun
from coolfit.reporting.blocks import Block, Facts, Grid, Notes, Section
from coolfit.reporting.digits import between, evened, show
from coolfit.reporting.models.curves import (
    TURNS,
    Family,
    Peak,
    is_held_in_each_run,
    noise_notes,
    points_of,
    totals_as_points,
)
from coolfit.reporting.models.run_charts import plotted, role, run_plots
from coolfit.reporting.models.wording import (
    amount,
    called,
    errors_grid,
    in_given_units,
    of_change,
    own,
    titled,
    together,
    trimmed,
    values_grid,
)
from coolfit.reporting.text import labelled, plain, symbol, unit_text

_MOST_ROWS, _HEADLINE_ROWS, _TABLE_LETTERS, _MOST_FACTS, _FEW_PARAMETERS = 25, 8, 80, 4, 6
Fact = tuple[str, str]


def _name(run: ModelRun, name: str) -> str:
    """In a table, a computed value under a column's name would pass for the data."""
    return (name in run.inputs and run.labels[name].column) or name


def _extent(run: ModelRun, name: str) -> Fact:
    """Its one value, or its lowest and highest."""
    known = run.shown(name)[np.isfinite(run.shown(name))]
    title = role(run, name) + symbol(name) if role(run, name) else titled(name, run.labels[name])
    if not known.size:
        return title, "no value"
    # A narrow range needs more digits to show that it is one.
    digits = 3 if np.ptp(known) > 0.05 * np.abs(known).max() else 4
    return title, amount(between((known.min(), known.max()), digits), run.labels[name])


def _peak(family: Family, peak: Peak) -> tuple[list[Fact], str]:
    run, along, word = family.run, family.along or "", TURNS[peak.sign]
    value, place = (amount(show(run.shown(n)[peak.row].item(), 3), run.labels[n]) for n in (peak.name, along))
    facts = [(f"{word.capitalize()} {symbol(peak.name)}", value), (f"At {symbol(along)}", place)]
    curve = f", and lies on the curve for {family.case(peak.row, family.others)}" * bool(family.others)
    return facts, f"That {symbol(peak.name)} is the {word} of the computed points{curve}."


def _bounded(run: ModelRun, name: str, ends: Interval) -> str:
    label = run.labels[name]
    low, high = (own(end, label) for end in ends)
    if np.isfinite(ends).all():
        return f"{symbol(name)} from {amount(between((low, high)), label)}"
    side, end = ("at least", low) if np.isfinite(low) else ("at most", high)
    return f"{symbol(name)} {side} {amount(show(end), label)}"


def _sought(run: ModelRun) -> str:
    if not run.goal:
        return ""
    if not run.search:
        return f"The best {together(run.optimised)} for {symbol(run.goal)}."
    spans, limits = (
        " and ".join(_bounded(run, name, ends) for name, ends in each.items() if np.isfinite(ends).any())
        for each in (run.search.spans, run.search.limits)
    )
    cases = f"In each of {len(run.starts):,} cases, " if len(run.starts) > 1 else ""
    if not all(is_held_in_each_run(run, name) for name in run.optimised):
        cases = "In each row, "
    goal = f"{symbol(run.goal)} is made {'highest' if run.search.is_maximum else 'lowest'}"
    return f"{cases}{goal} by varying {spans}{limits and f', with {limits}'}."


def _answer(run: ModelRun, plots: Sequence[str]) -> list[Block]:
    """Errors against data come first, then an optimum or a peak, then totals, then ranges."""
    names = plotted(run, plots)
    totals = list(run.totals)[:2] if run.is_log and not run.totals.keys() & set(names) else []
    # What drives a log is no result of it.
    results = [name for name in names if name not in run.inputs] or names
    sought = [run.goal, *run.optimised] if run.goal else []
    family = points_of(run)
    peak = family.peak(names)
    facts, sentence = _peak(family, peak) if peak else ([], "")
    for name in [name for name in names if name in run.errors][:2]:
        change = of_change(run.labels[name])
        rms = amount(show(own(run.errors[name].rmse, change), 2), change)
        facts.append((f"RMS error of {called(name, run.labels[name])}", rms))
    facts += [
        _extent(run, name)
        for name in dict.fromkeys([*sought, *totals, *results])
        if not peak or name != peak.name
    ]
    size = ("Rows computed" if run.is_log else "Points computed", f"{run.count:,}")
    facts = facts[:_MOST_FACTS] + [size] * (run.count > 1)
    return [Facts(facts), _sought(run) or sentence]


def _by_row(run: ModelRun, cases: Sequence[str], results: Sequence[str], caption: str) -> list[Block]:
    """What tells the rows apart, and as many results as fit a terminal with their headings unbroken."""
    names = [*dict.fromkeys([*cases, *results])]
    if run.count == 1:
        return [values_grid({name: run.shown(name)[0].item() for name in names}, run.labels, caption)]
    header = [labelled(_name(run, name), run.labels[name].unit) for name in names]
    widths = np.cumsum([max(len(plain(text)), 6) + 2 for text in header]) - 2
    fitting = max(int((widths <= _TABLE_LETTERS).sum()), len(set(cases)) + 1)
    rows = list(zip(*(run.shown(name).tolist() for name in names[:fitting]), strict=True))
    rest = [_ranges(run, names[fitting:], "Ranges of the rest")] if names[fitting:] else []
    return [Grid(header[:fitting], evened(rows), caption), *rest]


def _ranges(run: ModelRun, names: Sequence[str], caption: str) -> Grid:
    """A mean over a sweep would say only how its points were spaced, so it has none."""
    rows = []
    for name in names:
        known, label = run.shown(name)[np.isfinite(run.shown(name))], run.labels[name]
        if known.size:
            numbers = [float(known.min()), "" if run.axes else float(known.mean()), float(known.max())]
            rows.append([symbol(_name(run, name)), *numbers, unit_text(label.unit), label.about])
    return trimmed(Grid(["name", "lowest", "mean", "highest", "unit", "meaning"], rows, caption))


def _values(run: ModelRun, plots: Sequence[str], caption: str) -> list[Block]:
    cases = [*run.axes, *(name for name in run.optimised if name in run.inputs)]
    known = [*run.outputs, *run.totals]
    results = [*(name for name in (run.goal or "", *plots) if name in known), *known]
    if run.count == 1:
        return _by_row(run, cases, results, caption)
    if run.count <= _MOST_ROWS and not run.is_log:
        return _by_row(run, [*cases, *run.inputs, *run.names], results, caption)
    varying = [name for name in (*run.inputs, *run.outputs) if name != TIME_NAME or not run.is_log]
    return [
        _ranges(run, varying if run.is_log else [*varying, *run.totals], f"Ranges over {run.count:,} rows")
    ]


def _turns(run: ModelRun, names: Sequence[str]) -> list[Block]:
    family, grids = points_of(run), list[Block]()
    for name in names:
        for sign, word in TURNS.items():
            if rows := family.turns(name, sign):
                columns = [*family.others, family.along or "", name]
                cells = [[family.run.shown(n)[row].item() for n in columns] for row in rows]
                caption = f"The {word} computed {symbol(name)} of each curve that turns"
                grids.append(Grid([labelled(n, run.labels[n].unit) for n in columns], evened(cells), caption))
    return grids


def _tables(run: ModelRun, plots: Sequence[str]) -> list[Block]:
    totals = _values(totals_as_points(run), plots, "Totals of each run") if run.is_log and run.totals else []
    return [
        errors_grid({"all": run.errors}, run.labels),
        *_turns(run, plotted(run, plots)),
        *totals,
        *_values(run, plots, "Results at the optimum" if run.goal else "Results"),
    ]


def _held(run: ModelRun) -> list[Section]:
    """The values that are the same in every row. A long list of parameters is left to the page."""
    given = {name: run.shown(name)[0].item() for name in (*run.inputs, *run.names) if run.count == 1}
    held = {name: value for name, value in given.items() if name not in (*run.optimised, *run.axes)}
    held |= {n: v if isinstance(v, str) else own(v, run.labels[n]) for n, v in run.settings.items()}
    parameters = {name: value for name, value in held.items() if run.labels[name].is_parameter}
    if len(parameters) <= _FEW_PARAMETERS:
        grid = values_grid(held, run.labels, "Inputs and parameters, as given or by default")
        return [Section("Held constant", [grid])] if held else []
    inputs = {name: value for name, value in held.items() if name not in parameters}
    of_inputs = values_grid(inputs, run.labels, "Inputs, as given or by default")
    of_parameters = values_grid(parameters, run.labels, "Parameters, as given or by default")
    detail = Section("Parameters", [of_parameters], is_detail=True)
    return [Section("Held constant", [of_inputs]), detail] if inputs else [detail]


def run_headline(run: ModelRun, plots: Sequence[str] = ()) -> list[Block]:
    run = in_given_units(run)
    points = points_of(run).run
    is_small = run.goal and run.goal in points.outputs and 1 < points.count <= _HEADLINE_ROWS
    best = _by_row(points, [*run.axes, *run.optimised], [run.goal or ""], "") if is_small else []
    return [*_answer(run, plots), *best]


def run_section(name: str, run: ModelRun, plots: Sequence[str] = (), origin: str = "simulated") -> Section:
    run = in_given_units(run)
    blocks: list[Block] = [
        *_answer(run, plots),
        " ".join([f"{run.title or run.name}: computed, not measured.", *noise_notes(run)]),
        *run_plots(run, plots),
        *_tables(run, plots),
        Notes(run.findings),
    ]
    return Section(name, blocks, origin, _held(run))
