"""The section on a fitted law: the equation and its error, then the evidence."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from coolfit.correlations.correlation import Correlation, column_units, shown_unit
from coolfit.correlations.measures import PartErrors
from coolfit.correlations.planning import Proposal
from coolfit.correlations.result import Fit, Front
from coolfit.correlations.rounding import as_printed, undetermined_in
from coolfit.reporting.blocks import Block, Equation, Facts, Grid, Notes, Plot, Section
from coolfit.reporting.charts import ORANGE, Axis, Chart, Line, Mark, Panel, Points
from coolfit.reporting.correlations.coefficients import (
    estimates_grid,
    interval_plots,
    is_compared,
    members_grid,
)
from coolfit.reporting.correlations.law import (
    equation_of,
    file_units_sentence,
    heading,
    name_of,
    range_grids,
    typeset,
)
from coolfit.reporting.correlations.points import data_figures
from coolfit.reporting.digits import Number, evened, percent, show
from coolfit.reporting.text import amount, labelled

_MEASURES = {
    "fit": "on its own data",
    "cross_validated": "held out",
    "corrected_cross_validated": "held out, corrected",
    "common": "the common law",
    "published": "the published law",
}
_PARTS_SHOWN = 12
# A mean error that a wrong coefficient or unit explains better than another rig does.
_FAR_OFF = 0.9
_ON_DIGITS = "Tables are rounded to the intervals. To compute with the law, use the digits in its equation."


def _rms_error(fit: Fit, key: str) -> str:
    unit = shown_unit(fit.correlation, fit.correlation.target)
    return amount(fit.rms_errors[key] / unit.scale, unit.text, 2)


def _facts(fit: Fit) -> Facts:
    errors = {key: percent(measures.mape) for key, measures in fit.measures.items()}
    errors |= {key: _rms_error(fit, key) for key in fit.rms_errors}
    subject = "Own laws" if fit.members else "RMS error" if fit.rms_errors else "Mean error"
    facts = {
        f"{subject}, held out": errors.get("cross_validated"),
        "Common law, mean error": errors.get("common"),
        f"{subject}, as fitted": errors["fit"],
        "Corrected, held out": errors.get("corrected_cross_validated"),
        "Published law's error": errors["published"] if is_compared(fit) else None,
    }
    given = [(label, value) for label, value in facts.items() if value]
    return Facts([*given[:4], ("Rows", f"{fit.rows_used:,}")])


def _equation(fit: Fit) -> Equation:
    return equation_of(as_printed(fit), undetermined_in(fit))


def _on_published(fit: Fit) -> str:
    if "published" not in fit.measures:
        return ""
    if not is_compared(fit):
        return "The catalogue's coefficients match this fit too closely to be independent, and are not shown."
    is_far_off = not fit.rms_errors and fit.measures["published"].mape > _FAR_OFF
    return "The published law is far off. `coolfit catalogue NAME` lists any known misprints." * is_far_off


def _answer(fit: Fit) -> list[Block]:
    common = f"This law is common to {len(fit.members)} members, each of which also has its own."
    law = fit.correlation
    signs = f"{name_of(law, law.target)} changes sign, so its relative errors mean little."
    said = [
        common * bool(fit.members),
        file_units_sentence(law),
        signs * bool(fit.rms_errors),
        _on_published(fit),
    ]
    return [_facts(fit), _equation(fit), " ".join(filter(None, said))]


def fit_headline(fit: Fit) -> list[Block]:
    """The equation with its error and its intervals."""
    return [block for block in (*_answer(fit), estimates_grid(fit)) if block]


def _r_squared(value: float | None) -> str:
    if value is None or value < -1:
        return show(value, 2)
    return Number(f"{value:.4f}", value)


def _errors_grid(fit: Fit) -> Grid:
    law, has_logs = fit.correlation, bool(fit.points.actual.min() >= 0) and not fit.rms_errors
    rows = [
        [
            _MEASURES[key],
            *map(percent, (each.mape, each.rms, each.worst, each.within_10, each.within_20, each.within_30)),
            *[_r_squared(each.r2_log)] * has_logs,
        ]
        for key, each in fit.measures.items()
        if key != "published" or is_compared(fit)
    ]
    caption = f"Relative errors in {name_of(law, law.target)}, and the share of rows within each band"
    caption += ". They mean little near zero" * bool(fit.rms_errors)
    header = ["error", "mean", "RMS", "worst", "±10 %", "±20 %", "±30 %", *["R² in logs"] * has_logs]
    return Grid(header, evened(rows), caption)


def _on_errors(fit: Fit) -> str:
    said = f"Held out: {fit.validation_method}."
    if fit.members:
        said += " All errors but the common law's are of each member's own law."
    if "corrected_cross_validated" in fit.measures:
        said += " The correction is learned from the residuals, and is not in the equation."
    return said


def _errors_by(column: str, parts: Mapping[str, PartErrors]) -> Grid:
    worst = sorted(parts.items(), key=lambda part: -part[1].mape)[:_PARTS_SHOWN]
    rows = [[label, part.rows, *map(percent, (part.mape, part.bias, part.cv_mape))] for label, part in worst]
    which = f": the worst {len(worst)} of {len(parts)}" if len(parts) > len(worst) else ""
    return Grid(
        [column, "rows", "mean error", "bias", "held out"], evened(rows), f"Errors by {column}{which}"
    )


def front_chart(front: Front) -> Chart:
    sizes, errors = [law.size for law in front.laws], [100 * law.cv_mape for law in front.laws]
    # Sizes are whole numbers, so each gets a place of its own.
    first, chosen = min(sizes), front.chosen
    names = [str(size) for size in range(first, max(sizes) + 1)]
    marks: list[Mark] = [
        Line(np.subtract(sizes, first), errors, "best law of each size", marker="o"),
        Points([chosen.size - first], [100 * chosen.cv_mape], "chosen", colour=ORANGE, size=10, hollow=True),
    ]
    is_wide = 0 < 30 * min(errors) < max(errors)
    y = Axis("Mean error, held out [%]", log=is_wide, limits=None if is_wide else (0, 1.1 * max(errors) or 1))
    return Chart(Axis("Coefficients in the law", names=names), [Panel(y, marks)])


def _search(fit: Fit, front: Front) -> Section:
    whole = _equation(fit)
    chosen = Equation(whole.latex.partition(" = ")[2], whole.plain.partition(" = ")[2])
    rows = [
        [
            f"{law.size} (chosen)" if law == front.chosen else law.size,
            percent(law.cv_mape),
            percent(law.cv_rms),
            chosen if law == front.chosen else typeset(law.formula),
        ]
        for law in front.laws
    ]
    caption = (
        "The held-out error of the best law of each size. Beyond the chosen one, any gain could be chance."
    )
    plots = [Plot("front", caption, partial(front_chart, front))] if len(front.laws) > 1 else []
    target = name_of(fit.correlation, fit.correlation.target)
    table = Grid(
        ["coefficients", "mean", "RMS", target], rows, "The best law of each size, with its held-out errors"
    )
    how = (
        "The chosen law is the simplest that no other beats by more than chance. The held-out error at the "
        "top includes the search and this choice. The intervals take the law's form as given."
    )
    return Section("The laws that the search found", [how, *plots, table])


def proposal_blocks(proposal: Proposal, law: Correlation) -> list[Block]:
    """`law` gives the units of a fit in its file's own numbers, whose limits have none."""
    in_file = {law.label(name): heading(law, name) for name in column_units(law)}
    header = [in_file.get(name) or labelled(name, unit) for name, unit in proposal.units.items()]
    settings = np.column_stack(list(proposal.points.values())).tolist()
    before = "Uncertainty of a new nozzle's law" if proposal.new_nozzle else "Uncertainty of the law"
    errors = [(before, percent(proposal.error_before)), ("After these tests", percent(proposal.error_after))]
    basis = (
        "The uncertainty is the law's standard error, as an RMS within the limits. Other variables stay at "
        "their median."
    )
    rows = [[number, *map(show, setting)] for number, setting in enumerate(settings, 1)]
    return [Facts(errors), basis, Grid(["test", *header], evened(rows), "The most telling next tests")]


def _notes_of_form(law: Correlation) -> str:
    return f"Notes on the published form: {' '.join(law.notes)}" if law.notes and not law.file_units else ""


def _with_target_range(fit: Fit) -> Correlation:
    """A law keeps no range for what it predicts. An older fit has it only if its points are all its rows."""
    law, actual = fit.correlation, fit.points.actual
    ends = fit.target_range or ((actual.min(), actual.max()) if len(actual) == fit.rows_used else None)
    return law.model_copy(update={"ranges": {**law.ranges, law.target: ends}}) if ends else law


def fit_section(name: str, fit: Fit, origin: str = "", proposal: Proposal | None = None) -> Section:
    law = fit.correlation
    plots, remarks = data_figures(fit)
    by_origin = [_errors_by(column, parts) for column, parts in fit.errors_by.items()]
    parts = [
        Section("Figures", [*plots, *interval_plots(fit), *remarks], is_detail=True),
        Section("Coefficients", [estimates_grid(fit), members_grid(fit), _ON_DIGITS]),
        Section("Errors", [_errors_grid(fit), *by_origin, _on_errors(fit)]),
        *([_search(fit, fit.front)] if fit.front else []),
        Section("Where it holds", [*range_grids(_with_target_range(fit)), _notes_of_form(law)]),
        *([Section("The next tests", proposal_blocks(proposal, law))] if proposal else []),
    ]
    return Section(name, [*_answer(fit), Notes(fit.findings)], origin, parts)
