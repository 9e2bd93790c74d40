"""Correlations: a law fitted to datasets, the published ones ranked on them, or both."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from coolfit.core.errors import located
from coolfit.core.records import Findings
from coolfit.core.storage import write_text
from coolfit.correlations.catalogue import catalogue, published
from coolfit.correlations.correlation import Correlation
from coolfit.correlations.options import RankOptions
from coolfit.quantities.fluids import Fluid
from coolfit.study.base import layout
from coolfit.study.base.inputs import Inputs
from coolfit.study.base.kind import Kind, Part, Reference, Stage
from coolfit.study.base.metrics import HALF_WIDTH, Metrics, with_width
from coolfit.study.base.study import Study
from coolfit.study.kinds import laws, tables
from coolfit.study.kinds.datasets import as_list
from coolfit.study.kinds.laws import CorrelationEntry

if TYPE_CHECKING:
    from coolfit.correlations.result import Fit


def _references(entry: CorrelationEntry) -> Iterator[Reference]:
    yield from (tables.reference("dataset", name) for name in as_list(entry.dataset) or [""])
    if entry.form:
        with located("form"):
            published(entry.form)
    yield Reference("prior", KIND, None if entry.saved_prior else entry.prior)


def law_reference(key: str, name: str | None) -> Reference:
    """To a correlation of this study, or of the catalogue."""
    return Reference(key, KIND, name, alternatives=catalogue)


def _path(name: str, file: str) -> Path:
    return layout.REPORTS / "correlations" / name / file


def fit_or_published(study: Study, name: str, fluid: Fluid | None = None) -> "Fit | Correlation":
    from coolfit.correlations.result import Fit

    return Fit.load(_path(name, "fit.json")) if name in KIND.entries(study) else published(name).using(fluid)


def _export(fit: "Fit", stem: Path) -> None:
    from coolfit.correlations.export import EXPORTS

    for suffix, export in EXPORTS.items():
        write_text(stem.with_name(f"{stem.name}.{suffix}"), export(fit))


def _save_fit(study: Study, name: str, entry: CorrelationEntry) -> "Fit":
    from coolfit.correlations.planning import propose

    fit = laws.fitted(study, name)
    fit.save(_path(name, "fit.json"))
    _export(fit, _path(name, "law"))
    for number, member in enumerate(fit.members, 1):
        # The number keeps apart two names that differ only in what a file's name cannot hold.
        stem = f"{number}-" + re.sub(r"[^\w.-]+", "_", member)[:60]
        _export(fit.member(member), _path(name, "members") / stem)
    if wanted := entry.propose:
        with located("propose"):
            proposal = propose(
                fit, wanted.limits, wanted.count, wanted.new_nozzle, study.params.seed, entry.spread
            )
        proposal.save(_path(name, "next-tests.json"))
    return fit


def _fit(study: Study, name: str, entry: CorrelationEntry) -> Findings:
    from coolfit.correlations.from_table import rank_table

    fit = _save_fit(study, name, entry) if entry.has_law else None
    findings = fit.findings if fit else ()
    if not entry.rank:
        return findings
    table, fluid = laws.data_of(study, entry)
    response = entry.response or (fit.correlation.response if fit else None)
    options = RankOptions() if entry.rank is True else entry.rank
    with located("rank"):
        ranking = rank_table(table, response, options, fluid, entry.by, entry.where, study.params.seed)
    ranking.save(_path(name, "ranking.json"))
    return tuple(dict.fromkeys([*findings, *ranking.findings]))


def _fit_metrics(fit: "Fit") -> Metrics:
    from coolfit.core.signals import NORMAL_95

    law = fit.correlation
    found: Metrics = {"rows_used": fit.rows_used, "exponents": {}, "coefficients": {}}
    for name, estimate in fit.estimates.items():
        found["exponents" if name.startswith("n_") else "coefficients"] |= with_width(
            law.label(name), estimate.value, estimate.interval
        )
    for key, measures in fit.measures.items():
        prefix = {
            "fit": "",
            "cross_validated": "cv_",
            "corrected_cross_validated": "corrected_cv_",
            "common": "common_",
            "published": "published_",
        }[key]
        found |= {
            prefix + name: getattr(measures, name)
            for name in ("mape", "rms", "worst", "within_10", "within_20", "within_30", "r2_log")
        }
        found[f"{prefix}mape{HALF_WIDTH}"] = NORMAL_95 * math.sqrt(
            max(measures.rms**2 - measures.mape**2, 0) / fit.rows_used
        )
    return found


def _fit_part(name: str, entry: CorrelationEntry, origin: str) -> Part:
    from coolfit.correlations.planning import Proposal
    from coolfit.correlations.result import Fit
    from coolfit.reporting.correlations import fit_headline, fit_section

    fit = Fit.load(_path(name, "fit.json"))
    proposal = Proposal.load(_path(name, "next-tests.json")) if entry.propose else None
    return Part(fit_section(name, fit, origin, proposal), _fit_metrics(fit), fit.findings, fit_headline(fit))


def _ranking_part(name: str, entry: CorrelationEntry, origin: str) -> Part:
    from coolfit.correlations.ranking.result import Ranking
    from coolfit.reporting.ranking import ranking_headline, ranking_section

    ranking = Ranking.load(_path(name, "ranking.json"))
    measures = {"mape", "bias", "within_30", "in_range", "cv_mape"}
    ranked = {law.name: law.model_dump(include=measures, exclude_none=True) for law in ranking.laws}
    # A bound on all correlations also meets an entry with no law, where the first in the ranking answers.
    own = {} if entry.has_law else ranked[ranking.best.name]
    return Part(
        ranking_section("Published correlations on this data" if entry.has_law else name, ranking, origin),
        {**own, "ranking": {"rows_used": ranking.rows_used, "best": ranking.best.name, "laws": ranked}},
        ranking.findings,
        ranking_headline(ranking),
    )


def _report(study: Study, name: str, entry: CorrelationEntry) -> Part:
    origin = KIND.origin(study, name)
    if not entry.has_law:
        return _ranking_part(name, entry, origin)
    fit = _fit_part(name, entry, origin)
    if not entry.rank:
        return fit
    ranking = _ranking_part(name, entry, origin)
    return Part(
        replace(fit.section, parts=[*fit.section.parts, replace(ranking.section, origin="")]),
        fit.metrics | ranking.metrics,
        (*fit.findings, *ranking.findings),
        [*fit.headline, *ranking.headline],
    )


KIND: Kind[CorrelationEntry] = Kind(
    name=laws.KIND_NAME,
    entry=CorrelationEntry,
    stages=(
        Stage(
            name="fit",
            run=_fit,
            outs=("reports/correlations/{name}",),
            code=laws.CODE,
            params=("seed", "resamples"),
            warm_up=lambda: import_module("coolfit.correlations.from_table"),
        ),
    ),
    title="Correlations",
    report=_report,
    references=_references,
    objection=lambda entry: (
        None if entry.has_law else "only ranks published correlations. Give it a law to fit."
    ),
    inputs=lambda entry: Inputs("prior", entry.saved_prior),
    compared={"cv_rms", "rows_used"},
    plan_name="fits",
)
