"""Heaters: a pool-boiling heater, held by feedback in transition boiling."""

from pathlib import Path

from pydantic import Field

from coolfit.core.checking import checked
from coolfit.core.errors import located
from coolfit.core.records import Findings, built_on
from coolfit.quantities.units import Quantity
from coolfit.study.base import layout
from coolfit.study.base.kind import Kind, Part, Stage
from coolfit.study.base.study import Study
from coolfit.study.kinds import tables
from coolfit.systems.options import CurveEntry, HeaterOptions


class HeaterEntry(HeaterOptions):
    curve: CurveEntry
    other_thicknesses: list[Quantity] = Field([], description="Further designs, to set beside the first.")


def _paths(name: str, entry: HeaterEntry) -> list[Path]:
    """One for each thickness."""
    count = 1 + len(entry.other_thicknesses)
    return [layout.REPORTS / "heaters" / name / f"heater-{number + 1}.json" for number in range(count)]


def _stabilise(study: Study, name: str, entry: HeaterEntry) -> Findings:
    from coolfit.systems.from_data import fitted_curve, stated_curve
    from coolfit.systems.heater_study import study_heater

    points = None
    with located("curve"):
        if dataset := entry.curve.dataset:
            points = tables.stored(study, dataset).resting_on(["superheat", "q"])
            curve = fitted_curve(
                points, f"the {study.origins[tables.address(study, dataset)]} dataset {dataset}"
            )
        else:
            curve = stated_curve(entry.curve)
    shared = entry.model_dump(include=set(HeaterOptions.model_fields))
    cases = [
        built_on(study_heater(checked(HeaterOptions, shared | {"thickness": thickness}), curve), points)
        for thickness in [entry.thickness, *entry.other_thicknesses]
    ]
    for case, path in zip(cases, _paths(name, entry), strict=True):
        case.save(path)
    return tuple(finding for case in cases for finding in case.findings)


def _report(study: Study, name: str, entry: HeaterEntry) -> Part:
    from coolfit.reporting.systems import heater_headline, heater_section
    from coolfit.systems.heater_study import HeaterStudy

    cases = [HeaterStudy.load(path) for path in _paths(name, entry)]
    others = {f"other_{number}": case.summary() for number, case in enumerate(cases[1:], 1)}
    findings = tuple(finding for case in cases for finding in case.findings)
    return Part(heater_section(name, cases), cases[0].summary() | others, findings, heater_headline(cases))


KIND = Kind[HeaterEntry](
    name="heaters",
    entry=HeaterEntry,
    stages=(
        Stage(
            name="stabilise",
            run=_stabilise,
            outs=("reports/heaters/{name}",),
            code=("fitting", "correlations", "systems"),
        ),
    ),
    title="Heaters",
    report=_report,
    references=lambda entry: [tables.reference("curve.dataset", entry.curve.dataset)],
    compared={"verdict"},
    file_stem="systems",
    plan_name="plants",
)
