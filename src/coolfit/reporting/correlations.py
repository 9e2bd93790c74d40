"""Sections on published and fitted correlations."""

import re
from functools import partial
from typing import Any

import numpy as np

from coolfit.correlations.correlation import Correlation
from coolfit.correlations.export import fit_latex, latex
from coolfit.correlations.planning import Proposal
from coolfit.correlations.result import Fit
from coolfit.quantities.fluids import PROPERTY_UNITS
from coolfit.quantities.units import parse_unit
from coolfit.reporting.blocks import Block, Equation, Grid, Notes, Picture, Section, between, percent, show
from coolfit.reporting.drawing import BLACK, BLUE, COLOURS, GREY, MARKERS, ORANGE, literal

_MEASURES = {
    "fit": "on its own data",
    "cross_validated": "held out",
    "corrected_cross_validated": "held out, with the learned correction",
    "published": "published coefficients",
}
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
    return f"{law.target} = " + re.sub(
        r"[^\W\d]\w*", lambda word: numbers.get(word[0], word[0]), law.formula
    ).replace("**", "^")


def _ranges(law: Correlation) -> str:
    units = {
        name: str(parse_unit(law.variables.get(name, PROPERTY_UNITS.get(name, ""))).dimension)
        for name in law.ranges
    }
    return "; ".join(
        f"{law.label(name)} {between(span)}" + f" {units[name]}" * (units[name] != "1")
        for name, span in law.ranges.items()
        if name in law.groups or name == "p" or name not in PROPERTY_UNITS
    )


def _definitions(law: Correlation) -> list[Block]:
    return [
        "Where "
        + "; ".join(f"{name} = {text}" for name, text in law.named_expressions.items()).replace("**", "^")
        + "."
    ] * bool(law.named_expressions)


def law_section(law: Correlation) -> Section:
    blocks: list[Block] = [Equation(latex(law), _plain(law, [])), *_definitions(law)]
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
    return [
        Equation(fit_latex(fit), _plain(law, undetermined)),
        f"95 % intervals: {spans}. {error}, on {fit.rows_used:,} rows.",
        f"Range: {_ranges(law)}.",
    ]


def fit_section(name: str, fit: Fit, origin: str = "", proposal: Proposal | None = None) -> Section:
    law, has_published = fit.correlation, "published" in fit.measures
    estimates = [
        [
            ("exponent of " if key.startswith("n_") else "") + law.label(key),
            "not determined" if e.value is None else e.value,
            between(e.interval),
            *[e.published] * has_published,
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
    blocks: list[Block] = [equation, *_definitions(law), *law.notes, span, Notes(fit.findings)]
    blocks.append(
        Grid(
            ["", "fitted", "95 % interval", *["published"] * has_published],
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
    blocks.append(
        Picture(
            f"{name}-fit",
            "Parity with bands of 10 and 30 %; residuals; exponents with 95 % intervals.",
            partial(_draw_fit, fit),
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


def _draw_fit(fit: Fit, figure: Any) -> None:
    from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

    parity, residuals, exponents = figure.subplots(1, 3)
    law = fit.correlation
    points = fit.points
    target = literal(law.label(law.target))
    members = np.array(points.members or [""] * len(points.actual))
    unit = " [-]" if law.named_expressions else ""
    ends = np.array([points.actual[points.actual > 0].min() / 1.1, points.actual.max() * 1.1])
    for band, shade in ((0.3, 0.08), (0.1, 0.15)):
        parity.fill_between(ends, ends * (1 - band), ends * (1 + band), color=GREY, alpha=shade, linewidth=0)
    parity.plot(ends, ends, color=GREY, linewidth=0.7)
    for number, member in enumerate(dict.fromkeys(members)):
        rows = (members == member) & (points.actual > 0)
        style = {
            "marker": MARKERS[number % 8],
            "color": COLOURS[number % 6],
            "linestyle": "none",
            "markersize": 4 if len(members) < 300 else 1.5,
        }
        parity.plot(
            points.actual[rows],
            points.predicted[rows],
            label=literal(member) if number < 8 else None,
            **style,
        )
        residuals.plot(
            points.predicted[rows], 100 * (points.predicted[rows] / points.actual[rows] - 1), **style
        )
    if fit.members:
        parity.legend()
    residuals.axhline(0, color=GREY, linewidth=0.7)
    parity.set(
        xlabel=f"{target} in the data{unit}",
        ylabel=f"{target} from the fit{unit}",
        xscale="log",
        yscale="log",
    )
    residuals.set(xlabel=f"{target} from the fit{unit}", ylabel="Error [%]", xscale="log")
    decades = np.log10(ends[1] / ends[0])
    for axis in (parity.xaxis, parity.yaxis, residuals.xaxis):
        axis.set_major_locator(
            LogLocator(
                subs=(1,) if decades > 1.8 else (1, 2, 5) if decades > 0.7 else (1, 1.5, 2, 3, 4, 5, 7)
            )
        )
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_locator(NullLocator())
    residuals.tick_params("x", labelrotation=30 * (ends[0] < 0.01))
    parity.tick_params("x", labelrotation=30 * (ends[0] < 0.01))
    shown = {name: e for name, e in fit.estimates.items() if name.startswith("n_")} or fit.estimates
    for place, estimate in enumerate(shown.values()):
        if estimate.value is not None and estimate.interval:
            exponents.plot(estimate.interval, [place, place], color=BLUE)
        exponents.plot(
            np.nan if estimate.value is None else estimate.value,
            place,
            "o",
            color=BLUE,
            label=None if place else "fitted",
        )
        if estimate.published is not None:
            exponents.plot(
                estimate.published,
                place + 0.2,
                "D",
                color=ORANGE,
                markeredgecolor=BLACK,
                markeredgewidth=0.4,
                label=None if place else "published",
            )
    exponents.set_yticks(
        range(len(shown)),
        [literal(law.label(name)) + "\n(not determined)" * (e.value is None) for name, e in shown.items()],
    )
    exponents.set(xlabel="Exponent [-]", ylim=(len(shown) - 0.4, -0.9))
    exponents.legend(ncols=2, loc="upper center")
