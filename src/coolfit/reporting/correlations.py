"""Sections on published and fitted correlations."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from coolfit.correlations.correlation import Correlation
from coolfit.correlations.export import fit_latex, latex
from coolfit.correlations.measures import PartErrors
from coolfit.correlations.planning import Proposal
from coolfit.correlations.result import Fit, Front
from coolfit.quantities.fluids import BULK_UNITS, PROPERTY_UNITS
from coolfit.quantities.printing import with_numbers
from coolfit.reporting.blocks import Block, Equation, Grid, Notes, Picture, Section
from coolfit.reporting.digits import between, percent, show
from coolfit.reporting.fit_figure import draw_fit

_MEASURES = {
    "fit": "on its own data",
    "cross_validated": "held out",
    "corrected_cross_validated": "held out, with the learned correction",
    "common": "the common law, for every member",
    "published": "published coefficients",
}
_PARTS_SHOWN = 12
_CHECKED = {
    "original": "against the authors' own text",
    "secondary": "against a work that quotes it",
    "neither": "against neither its original nor a sound quotation",
    "refitted": "by refitting its data",
}


def _plain(law: Correlation, undetermined: list[str]) -> str:
    numbers = {
        name: "?" if name in undetermined else f"{value:.4g}" for name, value in law.coefficients.items()
    }
    return f"{law.target} = " + with_numbers(law.formula, numbers).replace("**", "^")


def _ranges(law: Correlation) -> str:
    shown = {*law.groups, "p", *(() if law.fluid else BULK_UNITS)}
    return "; ".join(
        f"{law.label(name)} {between(span)} {law.dimension_of(name)}".removesuffix(" 1")
        for name, span in law.ranges.items()
        if name in shown or name not in PROPERTY_UNITS
    )


def _definitions(law: Correlation) -> str:
    written = "; ".join(f"{name} = {text}" for name, text in law.named_expressions.items())
    return f"Where {written.replace('**', '^')}." if written else ""


def law_section(law: Correlation) -> Section:
    blocks: list[Block] = [Equation(latex(law), _plain(law, [])), _definitions(law)]
    blocks += [
        "Variables: " + ", ".join(f"{name} [{unit}]" for name, unit in law.variables.items()) + ".",
        f"Range: {_ranges(law) or 'not known'}.",
    ]
    blocks += [f"Source: {law.source}. Checked {_CHECKED[law.checked]}.", *law.notes]
    return Section(
        f"{law.name}: {law.title}",
        [
            *blocks,
            Grid(
                ["printed", "used", "why"], [[m.printed, m.used, m.why] for m in law.misprints], "Misprints"
            ),
        ],
    )


def fit_headline(fit: Fit) -> list[Block]:
    """The equation with its intervals, its range and its error."""
    law = fit.correlation
    held_out = fit.measures.get("cross_validated")
    undetermined = [name for name, estimate in fit.estimates.items() if estimate.value is None]
    spans = "; ".join(
        f"{law.label(name)} "
        f"{'not determined' if e.value is None else between(e.interval) if e.standard_error else 'held'}"
        for name, e in fit.estimates.items()
    )
    error = f"Mean error {percent(fit.measures['fit'].mape)}" + (
        f", and {percent(held_out.mape)} held out" if held_out else ""
    )
    if fit.members:
        error = f"This law is common to {len(fit.members)} members. Each by its own law: m{error[1:]}"
    return [
        Equation(fit_latex(fit), _plain(law, undetermined)),
        f"95 % intervals: {spans}. {error}, on {fit.rows_used:,} rows.",
        " ".join([f"Range: {_ranges(law)}.", *law.file_units]),
    ]


def _front(front: Front | None) -> Grid:
    laws, chosen = (front.laws, front.chosen) if front else ((), None)
    rows = [
        [
            f"{law.size} (chosen)" if law == chosen else law.size,
            percent(law.cv_mape),
            percent(law.cv_rms),
            law.formula.replace("**", "^"),
        ]
        for law in laws
    ]
    return Grid(
        ["coefficients", "mean", "RMS", "law"], rows, "The best law of each size, with held-out errors"
    )


def _errors_by(column: str, parts: Mapping[str, PartErrors]) -> Grid:
    worst = sorted(parts.items(), key=lambda part: -part[1].mape)[:_PARTS_SHOWN]
    rows = [[label, part.rows, *map(percent, (part.mape, part.bias, part.cv_mape))] for label, part in worst]
    which = f": the worst {len(worst)} of {len(parts)}" if len(parts) > len(worst) else ""
    return Grid([column, "rows", "mean error", "bias", "held out"], rows, f"Errors by {column}{which}")


def fit_section(name: str, fit: Fit, origin: str = "", proposal: Proposal | None = None) -> Section:
    law, has_published = fit.correlation, "published" in fit.measures
    estimates = [
        [
            ("exponent of " if key.startswith("n_") else "") + law.label(key),
            "not determined" if e.value is None else e.value,
            between(e.interval),
            *([e.published] if has_published else []),
        ]
        for key, e in fit.estimates.items()
    ]
    measures = [
        [
            _MEASURES[key],
            *map(percent, (m.mape, m.rms, m.worst, m.within_10, m.within_20, m.within_30)),
            m.r2_log,
        ]
        for key, m in fit.measures.items()
    ]
    members = [
        [member, found.rows, *(f"{show(e.value)} ({between(e.interval)})" for e in found.estimates.values())]
        for member, found in fit.members.items()
    ]
    equation, _, span = fit_headline(fit)
    notes = () if law.file_units else law.notes  # The range already gives a file's units.
    blocks: list[Block] = [equation, _definitions(law), *notes, span, Notes(fit.findings)]
    blocks.append(
        Grid(
            ["", "fitted", "95 % interval", *(["published"] if has_published else [])],
            estimates,
            f"From {fit.rows_used:,} rows. Intervals: {fit.interval_method}.",
        )
    )
    blocks.append(
        Grid(["", "rows", *map(law.label, fit.estimates)], members, "Each member, with partial pooling")
    )
    blocks.append(
        Grid(
            [
                f"error in {law.label(law.target)}",
                "mean",
                "RMS",
                "worst",
                "in 10 %",
                "in 20 %",
                "in 30 %",
                "R² in logs",
            ],
            measures,
            f"Held out: {fit.validation_method}.",
        )
    )
    blocks += [_front(fit.front), *(_errors_by(column, parts) for column, parts in fit.errors_by.items())]
    blocks.append(
        Picture(
            f"{name}-fit",
            "Parity with bands of 10 and 30 %; residuals; exponents or coefficients with 95 % intervals.",
            partial(draw_fit, fit),
        )
    )
    return Section(name, [*blocks, *proposal_blocks(proposal)] if proposal else blocks, origin)


def proposal_blocks(proposal: Proposal) -> list[Block]:
    caption = (
        "The next tests. They would cut the law's own error within these limits from "
        f"{percent(proposal.error_before)} to {percent(proposal.error_after)}."
    )
    return [
        Grid(
            [f"{name} [{unit or '-'}]" for name, unit in proposal.units.items()],
            np.column_stack(list(proposal.points.values())).tolist(),
            caption,
        )
    ]
