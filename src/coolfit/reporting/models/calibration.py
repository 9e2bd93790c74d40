"""A calibration on a page: its errors on unseen rows, its parameters, and the model against its data."""

import numpy as np

from coolfit.models.calibration.result import Calibration
from coolfit.models.errors import Errors
from coolfit.reporting.blocks import Block, Facts, Grid, Notes, Section
from coolfit.reporting.digits import estimated, percent, show
from coolfit.reporting.models.calibration_charts import MOST_PLOTS, calibration_plots, set_title
from coolfit.reporting.models.description import equation_blocks
from coolfit.reporting.models.wording import (
    amount,
    called,
    errors_grid,
    in_given_units,
    of_change,
    own,
    trimmed,
    values_grid,
)
from coolfit.reporting.text import symbol, unit_text

# Where the data spans more than this factor, its smallest values rule a relative error.
_RELATIVE_WITHIN = 10
_MOST_EQUATIONS = 12


def _error(found: Calibration, name: str, errors: Errors, rows: str) -> tuple[str, str]:
    title = f"{rows} error, {called(name, found.labels[name])}"
    sizes = np.abs(found.comparisons[""][name].measured)
    if errors.mape is not None and sizes.max() < _RELATIVE_WITHIN * sizes.min():
        return title, f"{percent(errors.mape)} mean"
    change = of_change(found.labels[name])
    size = amount(show(own(errors.rmse, change), 2), change)
    # The error of a percentage must not read as a relative one.
    return title, f"{size}{' points' * (change.unit == '%')} RMS"


def _facts(found: Calibration) -> Facts:
    """The first output's error on rows that the fit did not see, in its worst test too, then the second's."""
    errors, rows = (found.held_out, "Held-out") if found.held_out else (found.errors, "Fitted")
    facts = [_error(found, name, errors[name], rows) for name in list(errors)[:2]]
    first = next(iter(errors))
    if tests := [each[first] for each in found.tests.values() if first in each]:
        worst = max(tests, key=lambda each: each.rmse)
        facts.insert(1, _error(found, first, worst, "Test" if len(tests) == 1 else "Worst test"))
    known = sum(estimate.value is not None for estimate in found.estimates.values())
    determined = ("Parameters determined", f"{known} of {len(found.estimates)}")
    # A small error must not hide that the parameters are unknown.
    facts.insert(1 if known < len(found.estimates) else len(facts), determined)
    return Facts([*facts, ("Rows fitted", f"{found.rows_used:,}")])


def _parameters(found: Calibration, with_meanings: bool = True) -> Grid:
    rows = []
    for name, estimate in found.estimates.items():
        label, cells = found.labels[name], ("not determined", "", "")
        if estimate.value is not None and estimate.interval:
            low, high = (own(end, label) for end in estimate.interval)
            cells = estimated(own(estimate.value, label), (low, high))
        guess = own(found.guesses[name], label) if name in found.guesses else ""
        rows.append([symbol(name), guess, *cells, unit_text(label.unit), label.about * with_meanings])
    header = ["parameter", "start", "fitted", "low", "high", "unit", "meaning"]
    return trimmed(Grid(header, rows, "Fitted parameters, with their 95 % intervals"))


def _not_fitted(found: Calibration) -> Grid:
    defaults, definition = found.model.defaults(), found.model.definition
    values = {
        name: value if isinstance(value, str) else own(value, found.labels[name])
        for name in definition.parameters
        if name not in found.estimates and (value := defaults.get(name)) is not None
    }
    return values_grid(values, found.labels, "Parameters that were not fitted, as the model now has them")


def calibration_headline(found: Calibration) -> list[Block]:
    found = in_given_units(found)
    return [_facts(found), _parameters(found, with_meanings=False)]


def calibration_section(name: str, found: Calibration, origin: str = "") -> Section:
    found = in_given_units(found)
    definition, plots = found.model.definition, calibration_plots(found)
    tests = {set_title(title): errors for title, errors in found.tests.items()}
    held_out = found.validation_method and f" Held out: {found.validation_method}."
    blocks: list[Block] = [
        _facts(found),
        f"{definition.title or found.model.name}, calibrated on {found.rows_used:,} rows.{held_out}",
        _parameters(found),
        errors_grid({"held out": found.held_out, **tests, "fitted": found.errors}, found.labels),
        f"The intervals {found.interval_method}. They do not cover a wrong model.",
        Notes(found.findings),
    ]
    left_out = f"Only the first {MOST_PLOTS} of {len(plots)} figures are drawn." * (len(plots) > MOST_PLOTS)
    is_short = definition.made_by == "user" and len(definition.equations) <= _MOST_EQUATIONS
    held = _not_fitted(found)
    parts = [
        Section("The model against the data", [*plots[:MOST_PLOTS], left_out], is_detail=True),
        Section("Not fitted", [held] if held.rows else []),
        Section("Equations", equation_blocks(found.model) if is_short else [], is_detail=True),
    ]
    is_simulated = any(finding.code == "simulated" for finding in found.findings)
    return Section(
        name, blocks, origin or "simulated" * is_simulated, [part for part in parts if part.blocks]
    )
