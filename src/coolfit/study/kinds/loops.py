"""Loops: a controller tuned on a plant, and verified in closed loop."""

from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from coolfit.core.errors import InputError, RefusalError, located
from coolfit.core.records import Findings, Spec, built_on
from coolfit.core.storage import write_json, write_text
from coolfit.loops.options import CriticalFlux, EnvelopeOptions, Hardware, LoopOptions, Scenario
from coolfit.quantities.units import si
from coolfit.reporting.blocks import Grid, Section
from coolfit.study.base import layout
from coolfit.study.base.kind import Kind, Part, Reference, Stage
from coolfit.study.base.metrics import HALF_WIDTH, Metrics
from coolfit.study.base.study import Study
from coolfit.study.kinds import plants, tables
from coolfit.study.kinds.correlations import fit_or_published, law_reference
from coolfit.study.kinds.plants import stored_model

if TYPE_CHECKING:
    from coolfit.loops.scenarios import Script
    from coolfit.loops.tuning import Tuning
    from coolfit.loops.verification import Verification
    from coolfit.plants.model import PlantModel
    from coolfit.readers.table import Table


class ReplayEntry(Spec):
    dataset: str
    setpoint: str
    manual: str | None = Field(None, description="A column that is above zero while the loop is in manual.")
    disturbances: list[str] = Field([], description="Plants whose effects add to the output.")


class VirtualRig(Spec):
    rig: Literal["a", "b"] = Field(description="The virtual rig's nozzle.")


class Reported(Spec):
    credit: str
    results: dict[str, str] = Field(description="Figures from elsewhere, shown apart from the simulations.")


class LoopEntry(LoopOptions):
    plant: str
    verify_on: str | VirtualRig | None = Field(None, description="Another plant, or the virtual rig.")
    envelope: EnvelopeOptions | None = None
    replay: ReplayEntry | None = None
    reported: Reported | None = None
    hardware: Hardware | None = Field(
        None, description="The form in which the report gives the gains first. It does not change them."
    )


def _references(entry: LoopEntry) -> Iterator[Reference]:
    yield Reference("plant", plants.KIND, entry.plant)
    yield Reference("verify_on", plants.KIND, entry.verify_on if isinstance(entry.verify_on, str) else None)
    yield from (tables.reference("profile", each.profile) for each in entry.scenarios.values())
    if envelope := entry.envelope:
        yield law_reference("envelope.correlation", envelope.correlation)
        if isinstance(envelope.critical_flux, CriticalFlux):
            yield law_reference("envelope.critical_flux", envelope.critical_flux.correlation)
    if log := entry.replay:
        yield tables.reference("replay.dataset", log.dataset)
        yield from (Reference("replay.disturbances", plants.KIND, name) for name in log.disturbances)


def _controller_path(name: str) -> Path:
    return layout.REPORTS / "controllers" / name / "controller.json"


def _verification_path(name: str) -> Path:
    return layout.REPORTS / "loops" / name / "verification.json"


def _profiles(study: Study, entry: LoopEntry) -> dict[str, "Table"]:
    return {
        scenario.profile: tables.stored(study, scenario.profile)
        for scenario in entry.scenarios.values()
        if scenario.profile
    }


def _verifying_plant(entry: LoopEntry) -> "PlantModel":
    if not isinstance(entry.verify_on, VirtualRig):
        return stored_model(entry.verify_on or entry.plant)
    from coolfit.systems.rig import virtual_rig

    frame = stored_model(entry.plant).frame
    if [str(signal.units.dimension) for signal in (*frame.inputs, frame.output)] != ["m3/s", "W/m2", "K"]:
        raise InputError(
            "verify_on: the virtual rig needs a plant from a volume flow and a heat flux to a temperature."
        )
    return virtual_rig(entry.verify_on.rig, frame=frame)


def _known_to(model: "PlantModel", entry: LoopEntry) -> LoopEntry:
    """Without the conditions that only the verifying plant has, and the scenarios that then repeat."""
    foreign = set(_verifying_plant(entry).structure.conditions) - set(model.structure.conditions)
    scenarios: dict[str, Scenario] = {}
    for name, scenario in entry.scenarios.items():
        start, *steps = (
            {key: value for key, value in change.items() if key not in foreign}
            for change in (scenario.start, *scenario.steps)
        )
        if (
            plain := scenario.model_copy(update={"start": start, "steps": tuple(steps)})
        ) not in scenarios.values():
            scenarios[name] = plain
    return entry.model_copy(update={"scenarios": scenarios})


def _load_tuning() -> None:
    for module in ("coolfit.loops.tuning", "coolfit.reporting.loops", "scipy.optimize"):
        import_module(module)


def _tune(study: Study, name: str, entry: LoopEntry) -> Findings:
    from coolfit.loops.export import c_source, gain_forms
    from coolfit.loops.tuning import tune

    path = _controller_path(name)
    model = stored_model(entry.plant)
    defaults = {key: value for key, value in study.params.tuning if key not in entry.model_fields_set}
    tuning = tune(
        model, _known_to(model, entry).model_copy(update=defaults), _profiles(study, entry), study.params.seed
    )
    tuning.save(path)
    write_text(path.with_name("controller.c"), c_source(tuning))
    write_json(path.with_name("gains.json"), gain_forms(tuning))
    return tuning.findings


def _with_envelope(
    study: Study, entry: LoopEntry, tuning: "Tuning", scripts: dict[str, "Script"], checked: "Verification"
) -> "Verification":
    from coolfit.loops.envelope import envelope
    from coolfit.plants.heat_balance import HeatBalance

    options, model = entry.envelope, stored_model(entry.plant)
    assert options is not None
    balance = model.structure if isinstance(model.structure, HeatBalance) else None
    fluid = balance.law.fluid if balance else None
    area = si(options.area, "m2") if options.area else None
    critical = (
        fit_or_published(study, options.critical_flux.correlation, fluid)
        if isinstance(options.critical_flux, CriticalFlux)
        else None
    )

    law = fit_or_published(study, options.correlation, fluid)
    found, findings = envelope(
        tuning.frame, options, tuning.controller.limits, scripts, law, critical, area, study.params.seed
    )
    checked = checked.model_copy(update={"envelope": found, "findings": (*checked.findings, *findings)})
    return built_on(checked, law, critical)


def _verify(study: Study, name: str, entry: LoopEntry) -> Findings:
    from coolfit.loops.replay import replay
    from coolfit.loops.scenarios import scripts_for
    from coolfit.loops.tuning import Tuning
    from coolfit.loops.verification import verify

    tuning = Tuning.load(_controller_path(name))
    path = _verification_path(name)
    plant, profiles = _verifying_plant(entry), _profiles(study, entry)
    checked = verify(tuning, plant, entry, study.params.draws, study.params.seed, profiles)
    checked = built_on(checked, *profiles.values())
    if entry.envelope:
        with located("envelope"):
            checked = _with_envelope(
                study, entry, tuning, scripts_for(plant, entry, profiles, faults=True), checked
            )
    if log := entry.replay:
        with located("replay"):
            found = replay(
                stored_model(entry.plant),
                tuning.controller,
                tables.stored(study, log.dataset),
                log.setpoint,
                log.manual,
                [stored_model(other) for other in log.disturbances],
            )
        checked = checked.model_copy(update={"replay": found})
    checked.save(path)
    if unsafe := [finding.message for finding in checked.findings if finding.severity == "error"]:
        from coolfit.reporting.loops import loop_section
        from coolfit.reporting.pages import html

        section = loop_section(name, tuning, checked, KIND.origin(study, name))
        write_text(path.with_name("unsafe.html"), html("Unsafe loop", [section]))
        raise RefusalError(f"{' '.join(unsafe)} See {path.with_name('unsafe.html').as_posix()}.")
    return checked.findings


def _metrics(tuning: "Tuning", checked: "Verification", model: "PlantModel") -> Metrics:
    """A controller's gains are as uncertain, relatively, as the plant's gain."""
    gain = model.evidence.dynamics[model.frame.inputs[0].name].gain if model.evidence else None
    margins = tuning.judged.margins
    share = (gain.interval[1] - gain.interval[0]) / 2 / abs(gain.value) if gain else 0.0
    found: Metrics = {}
    for name in ("kp", "ki", "kd"):
        value = getattr(tuning.controller.gains, name)
        found |= {name: value, name + HALF_WIDTH: share * abs(value)}
    found |= {name: value if margins.stable else None for name, value in margins if name != "stable"}
    found |= {"actuator_noise": tuning.actuator_noise, "scenarios": checked.summary()}
    return found | ({"replay_rmse": checked.replay.rmse} if checked.replay else {})


def _report(study: Study, name: str, entry: LoopEntry) -> Part:
    from coolfit.loops.tuning import Tuning
    from coolfit.loops.verification import Verification
    from coolfit.reporting.loops import Reader, hardware_findings, loop_headline, loop_section

    tuning = Tuning.load(_controller_path(name))
    checked = Verification.load(_verification_path(name))
    reader = Reader(entry.hardware)
    section = loop_section(name, tuning, checked, KIND.origin(study, name), reader)
    if isinstance(entry.verify_on, str):
        tried_on = f"The gains are tuned on the plant {entry.plant}, and simulated on {entry.verify_on}."
        section = replace(section, blocks=[*section.blocks, tried_on])
    if reported := entry.reported:
        caption = "Reported results, which are not comparable with the simulations"
        grid = Grid(["case", "result"], list(reported.results.items()), caption)
        section = replace(
            section, parts=[*section.parts, Section("Reported elsewhere", [reported.credit, grid])]
        )
    return Part(
        section,
        _metrics(tuning, checked, stored_model(entry.plant)),
        (*tuning.findings, *checked.findings, *hardware_findings(tuning, reader)),
        loop_headline(tuning, checked, reader),
    )


# Tuning runs the virtual rig too, to learn which conditions only it has.
_CODE = ("fitting", "correlations", "plants", "loops", "systems/rig.py")
KIND: Kind[LoopEntry] = Kind(
    name="loops",
    entry=LoopEntry,
    stages=(
        Stage(
            name="tune",
            run=_tune,
            outs=("reports/controllers/{name}",),
            code=_CODE,
            params=("seed", "tuning"),
            warm_up=_load_tuning,
            ignores={"envelope", "replay", "reported", "hardware"},
        ),
        Stage(
            name="verify",
            run=_verify,
            outs=("reports/loops/{name}",),
            code=_CODE,
            params=("seed", "draws"),
            ignores={"reported", "hardware"},
        ),
    ),
    title="Loops",
    report=_report,
    references=_references,
    compared={"ms", "settling_s", "overshoot"},
)
