"""Plants: a model identified from logs, or built from what is known."""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Discriminator, Field, Tag

from coolfit.core.errors import InputError, located
from coolfit.core.records import Findings, Spec
from coolfit.plants.options import IdentifyOptions, KnownPlant
from coolfit.study.base import layout
from coolfit.study.base.kind import Kind, Part, Reference, Stage
from coolfit.study.base.metrics import Metrics, with_width
from coolfit.study.base.study import Study
from coolfit.study.kinds import tables
from coolfit.study.kinds.correlations import fit_or_published, law_reference
from coolfit.study.kinds.datasets import as_list

if TYPE_CHECKING:
    from coolfit.plants.model import PlantModel


class LoggedPlantEntry(IdentifyOptions):
    dataset: str | list[str]
    test: str | int | None = Field(
        None, description="A dataset to score on, or how many last rows to keep for that."
    )
    warmup: int = Field(20, ge=0, description="Rows of the test that may set the initial state.")


class KnownPlantEntry(Spec):
    known: KnownPlant


PlantEntry = Annotated[
    Annotated[KnownPlantEntry, Tag("(known)")] | Annotated[LoggedPlantEntry, Tag("(logged)")],
    Discriminator(
        lambda entry: (
            "(known)"
            if isinstance(entry, KnownPlantEntry) or (isinstance(entry, dict) and "known" in entry)
            else "(logged)"
        )
    ),
]


def _references(entry: PlantEntry) -> Iterator[Reference]:
    if isinstance(entry, KnownPlantEntry):
        yield law_reference("known.correlation", entry.known.correlation)
        return
    yield from (tables.reference("dataset", name) for name in as_list(entry.dataset) or [""])
    yield tables.reference("test", entry.test if isinstance(entry.test, str) else None)
    yield law_reference("grey_box.correlation", entry.grey_box.correlation if entry.grey_box else None)


def _path(name: str) -> Path:
    return layout.REPORTS / "plants" / name / "model.json"


def stored_model(name: str) -> "PlantModel":
    from coolfit.plants.model import PlantModel

    return PlantModel.load(_path(name))


def _identified(study: Study, entry: LoggedPlantEntry) -> "PlantModel":
    from coolfit.plants.identify import identify
    from coolfit.plants.simulation import simulate

    names = as_list(entry.dataset)
    if entry.test in names:
        raise InputError(
            f"test: '{entry.test}' is also fitted, so it cannot test the model. "
            "Give another dataset, or a number of rows."
        )
    logs = [tables.stored(study, name) for name in names]
    test = tables.stored(study, entry.test) if isinstance(entry.test, str) else None
    if isinstance(entry.test, int):
        kept = np.arange(len(logs[-1])) < len(logs[-1]) - entry.test
        if kept.all() or not kept.any():
            raise InputError(f"test: {entry.test} is not between 1 and the dataset's {len(kept)} rows.")
        logs[-1], test = logs[-1].keep(kept), logs[-1].keep(~kept)
    fluid = tables.fluid_of(study, names[0])
    law = fit_or_published(study, entry.grey_box.correlation, fluid) if entry.grey_box else None
    model = identify(logs, entry, law)
    evidence = model.evidence
    if test is None or evidence is None or evidence.run is None:
        return model
    with located("test"):
        run = simulate(model, test, entry.warmup)
    with_test = evidence.run.with_test(run.time, run.measured, run.predicted, run.inputs)
    return model.model_copy(
        update={
            "evidence": evidence.model_copy(update={"test_rmse": run.rmse, "run": with_test}),
            "findings": (*model.findings, *run.findings),
        }
    )


def _load_kernels() -> None:
    from coolfit.plants.filtering import lagged

    import_module("coolfit.plants.identify")
    lagged(np.zeros(1), 0.5)  # Numba loads its own machinery with the first kernel.


def _identify(study: Study, name: str, entry: PlantEntry) -> Findings:
    from coolfit.plants.known import known_plant

    model = (
        known_plant(entry.known, fit_or_published(study, entry.known.correlation, entry.known.fluid))
        if isinstance(entry, KnownPlantEntry)
        else _identified(study, entry)
    )
    model.save(_path(name))
    return model.findings


def _metrics(model: "PlantModel") -> Metrics:
    found: Metrics = {"structure": model.structure.name, "gain": model.summary()["gain"]}
    if evidence := model.evidence:
        found |= evidence.model_dump(include={"rmse", "held_out_rmse", "test_rmse"}, exclude_none=True) | {
            "delay_s": {},
            "time_constant_s": {},
        }
        for name, dynamics in evidence.dynamics.items():
            for key, ranged in zip(
                ("gain", "delay_s", "time_constant_s"),
                (dynamics.gain, dynamics.delay, *dynamics.time_constants),
                strict=False,
            ):
                found[key] |= with_width(name, ranged.value, ranged.interval)
    return found


def _report(study: Study, name: str, entry: PlantEntry) -> Part:
    from coolfit.reporting.plants import plant_headline, plant_section

    model = stored_model(name)
    section = plant_section(name, model, KIND.origin(study, name))
    return Part(section, _metrics(model), model.findings, plant_headline(model))


KIND = Kind[PlantEntry](
    name="plants",
    entry=PlantEntry,
    stages=(
        Stage(
            name="identify",
            run=_identify,
            outs=("reports/plants/{name}",),
            code=("fitting", "correlations", "plants"),
            warm_up=_load_kernels,
        ),
    ),
    title="Plants",
    report=_report,
    references=_references,
    own_origin=lambda entry: "simulated" if isinstance(entry, KnownPlantEntry) else None,
    compared={"rmse", "held_out_rmse", "test_rmse", "structure"},
)
