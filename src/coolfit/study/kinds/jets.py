"""Jets: an array of impinging jets, sized for a load."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from coolfit.core.errors import located
from coolfit.core.records import Array, Findings
from coolfit.quantities.units import Quantity, si
from coolfit.study.base import layout
from coolfit.study.base.kind import Kind, Part, Reference, Stage
from coolfit.study.base.study import Study
from coolfit.study.kinds import correlations, tables
from coolfit.systems.options import JetOptions

if TYPE_CHECKING:
    from coolfit.readers.table import Table


class JetEntry(JetOptions):
    profile: str | list[tuple[Quantity, Quantity]] | None = Field(
        None, description="Times and loads, or a dataset with a column `load`."
    )
    refitted: dict[str, str] = Field(
        {}, description="For a published correlation, one of this study to use instead."
    )
    note: str = ""


def _references(entry: JetEntry) -> Iterator[Reference]:
    yield tables.reference("profile", entry.profile if isinstance(entry.profile, str) else None)
    yield from (Reference("refitted", correlations.KIND, name) for name in entry.refitted.values())


def _path(name: str) -> Path:
    return layout.REPORTS / "jets" / name / "sizing.json"


def _profile(study: Study, entry: JetEntry) -> "Table | tuple[Array, Array] | None":
    if isinstance(entry.profile, str):
        return tables.stored(study, entry.profile)
    if not entry.profile:
        return None
    times = np.array([si(time, "s") for time, _ in entry.profile])
    return times, np.array([si(load, "W") for _, load in entry.profile])


def _size(study: Study, name: str, entry: JetEntry) -> Findings:
    from coolfit.systems.from_data import sized

    with located("profile"):
        profile = _profile(study, entry)
    refits = {model: correlations.fit_or_published(study, ours) for model, ours in entry.refitted.items()}
    sizing = sized(entry, profile, refits)
    sizing.save(_path(name))
    return sizing.findings


def _report(study: Study, name: str, entry: JetEntry) -> Part:
    from coolfit.reporting.systems import jets_headline, jets_section
    from coolfit.systems.jets import Sizing

    sizing = Sizing.load(_path(name))
    remarks = [entry.note, *(f"{key}: {fluid.credit}" for key, fluid in entry.fluids.items() if fluid.credit)]
    remarks += [
        f"The {correlations.KIND.origin(study, ours)} refit `{ours}` stands in for `{model}`."
        for model, ours in entry.refitted.items()
    ]
    metrics = {
        key: sized.design and sized.design.model_dump(exclude={"flows", "h", "chf"})
        for key, sized in sizing.fluids.items()
    }
    return Part(jets_section(name, sizing, remarks), metrics, sizing.findings, jets_headline(sizing))


KIND = Kind[JetEntry](
    name="jets",
    entry=JetEntry,
    stages=(
        Stage(
            name="size",
            run=_size,
            outs=("reports/jets/{name}",),
            code=("fitting", "correlations", "systems"),
            ignores={"note"},
        ),
    ),
    title="Jets",
    report=_report,
    references=_references,
    compared={"pumping_power"},
    file_stem="systems",
    plan_name="plants",
)
