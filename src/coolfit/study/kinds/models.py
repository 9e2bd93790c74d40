"""Models: a device or the user's own equations, calibrated, run, or both."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from coolfit.core.errors import InputError, listed, located, unknown
from coolfit.core.records import Findings, Spec, warning
from coolfit.core.storage import write_text
from coolfit.correlations.catalogue import catalogue
from coolfit.models.files import built_in_names, is_file_name
from coolfit.models.options import CalibrateOptions, DataOptions, RunOptions
from coolfit.quantities.fluids import Fluid
from coolfit.quantities.units import Quantity
from coolfit.reporting.blocks import Section
from coolfit.study.base.inputs import Inputs
from coolfit.study.base.kind import Kind, Part, Reference, Stage
from coolfit.study.base.metrics import Metrics, with_width
from coolfit.study.base.study import Study
from coolfit.study.kinds import laws, model_files, tables
from coolfit.study.kinds.datasets import as_list

if TYPE_CHECKING:
    from coolfit.models.calibration.result import Calibration
    from coolfit.models.errors import Errors
    from coolfit.models.model import Model
    from coolfit.models.result import ModelRun
    from coolfit.readers.table import Table

Values = dict[str, Quantity | list[Quantity]]
_Result = TypeVar("_Result", "Calibration", "ModelRun")


class CurveEntry(Spec):
    dataset: str
    x: str | None = Field(None, description="Its argument's column; by default, the first.")
    y: str | None = Field(None, description="Its value's column; by default, the second.")


class CalibrationEntry(CalibrateOptions):
    dataset: str | list[str]
    test: str | list[str] = Field([], description="Datasets to score the calibrated model on.")


class ModelEntry(RunOptions):
    model: str = Field(description="A built-in model, a file under pipeline/, or an earlier entry.")
    values: Values = Field({}, description="Inputs and parameters. Lists go together, point by point.")
    grid: Values = Field({}, description="Lists, or ranges such as '20..40 degC:5', that are crossed.")
    over: str | None = Field(None, description="A dataset or an earlier model, whose columns give inputs.")
    curves: dict[str, CurveEntry] = {}
    fluid: Fluid | None = Field(
        None, description="In place of the model's, and for a correlation of its rows."
    )
    calibrate: CalibrationEntry | None = None
    plot: list[str] = Field([], description="The outputs to draw; by default, the first three.")
    note: str = ""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (
            self.calibrate
            and not self.over
            and (stray := self.model_fields_set & DataOptions.model_fields.keys())
        ):
            raise InputError(f"`{min(stray)}` here is for the data in `over`. Put it under `calibrate`.")
        if self.calibrate and (
            both := set(as_list(self.calibrate.test)) & set(as_list(self.calibrate.dataset))
        ):
            raise InputError(f"calibrate.test: '{min(both)}' is also fitted, so it cannot test the model.")
        return self

    @property
    def single_values(self) -> Values:
        return {
            name: value
            for name, value in self.values.items()
            if not isinstance(value, list) and "," not in str(value) and ".." not in str(value)
        }

    @property
    def varied(self) -> list[str]:
        several = [name for name in self.values if name not in self.single_values]
        return [*several, *(self.optimise.vary if self.optimise else ())]

    @property
    def has_run(self) -> bool:
        """An entry that only calibrates has no rows of its own."""
        is_swept = (
            self.grid or self.over or self.schedule or self.optimise or self.single_values != self.values
        )
        return bool(is_swept or not self.calibrate)


def _references(entry: ModelEntry) -> Iterator[Reference]:
    # A built-in model's name always means that model, so an entry may share it.
    if not is_file_name(entry.model) and entry.model not in built_in_names():
        yield Reference("model", KIND, entry.model, alternatives=built_in_names)
    with located("model"):
        used = model_files.correlations_in(entry.model)
    yield from (Reference(f"{entry.model}: correlation", laws.KIND_NAME, name, catalogue) for name in used)
    yield tables.reference("over", entry.over)
    yield from (tables.reference(f"curves.{name}", curve.dataset) for name, curve in entry.curves.items())
    if data := entry.calibrate:
        yield from (tables.reference("calibrate.dataset", name) for name in as_list(data.dataset) or [""])
        yield from (tables.reference("calibrate.test", name) for name in as_list(data.test))


def _table(study: Study, name: str) -> "Table":
    """Entries of one kind run in any order, so another model's rows are worked out again."""
    if tables.address(study, name).kind != KIND.name:
        return tables.stored(study, name)
    tables.require_rows(study, name)
    return _run(study, KIND.entries(study)[name], *_finished(study, name)).table


def _loaded(study: Study, entry: ModelEntry) -> "Model":
    from coolfit.models.columns import curve_from, with_curves
    from coolfit.models.loading import load_model

    if is_file_name(entry.model) or entry.model in built_in_names():
        own = study.entries.get(laws.KIND_NAME, {})
        model = load_model(
            entry.model, lambda name: laws.fitted(study, name, _table) if name in own else None
        )
    else:
        model, _ = _finished(study, entry.model)
    if entry.fluid:
        model = model.model_copy(
            update={"definition": model.definition.model_copy(update={"fluid": entry.fluid})}
        )
    with located("curves"):
        curves = {
            name: curve_from(_table(study, each.dataset), each.x, each.y)
            for name, each in entry.curves.items()
        }
        return with_curves(model, curves)


def _calibration(study: Study, entry: ModelEntry, data: CalibrationEntry, model: "Model") -> "Calibration":
    """The entry's single values hold in the calibration too, except where its data has a column."""
    from coolfit.models.calibration.calibrate import calibrate
    from coolfit.models.columns import sources_for
    from coolfit.models.equations import Equations
    from coolfit.readers.files import join

    names = as_list(data.dataset)
    table = join([_table(study, name) for name in names], ", ".join(names))
    logged = {*data.columns, "time", *model.definition.states}
    logged |= sources_for(Equations(model), table, data.columns, model.definition.inputs).keys()
    values = {name: value for name, value in entry.single_values.items() if name not in logged}
    tests = {name: _table(study, name) for name in as_list(data.test)}
    with located("calibrate"):
        return calibrate(model, table, values, data, tests, study.params.seed)


def _finished(study: Study, name: str) -> tuple["Model", "Calibration | None"]:
    """The entry's model, with its single values and any fitted ones as its defaults."""
    from coolfit.models.equations import Equations
    from coolfit.models.sweeps import single_values

    entry = KIND.entries(study)[name]
    model = _loaded(study, entry)
    found = _calibration(study, entry, entry.calibrate, model) if entry.calibrate else None
    model, fitted = (found.model, found.estimates) if found else (model, {})
    values = single_values(
        Equations(model), {n: v for n, v in entry.single_values.items() if n not in fitted}
    )
    return model.with_defaults({n: value.item() for n, value in values.items()}), found


def _run(study: Study, entry: ModelEntry, model: "Model", found: "Calibration | None") -> "ModelRun":
    from coolfit.models.running import run_model

    guesses = entry.single_values.keys() & (found.estimates if found else ())
    values = {name: value for name, value in entry.values.items() if name not in guesses}
    table = _table(study, entry.over) if entry.over else None
    run = run_model(model, values, entry.grid, table, entry, study.params.seed)
    earlier = None if entry.model in built_in_names() else KIND.entries(study).get(entry.model)
    lost = [
        name for name in (earlier.varied if earlier else ()) if name in run.settings and name not in values
    ]
    if not lost:
        return run
    message = (
        f"{entry.model} varies or optimises {listed(lost)}, which takes the model's default here. Give a "
        f"value, or take it from `over: {entry.model}`."
    )
    return run.model_copy(update={"findings": (*run.findings, warning("assumed_input", message))})


def _calibration_path(name: str) -> Path:
    return tables.run_path(name).with_name("calibration.json")


def _solve(study: Study, name: str, entry: ModelEntry) -> Findings:
    from coolfit.reporting.model_csv import run_csv

    model, found = _finished(study, name)
    if found:
        found.save(_calibration_path(name))
    if not entry.has_run:
        return found.findings if found else ()
    run = _run(study, entry, model, found)
    run.save(tables.run_path(name))
    write_text(tables.run_path(name).with_suffix(".csv"), run_csv(run))
    return tuple(dict.fromkeys([*(found.findings if found else ()), *run.findings]))


def _error_metrics(errors: "dict[str, Errors]", prefix: str = "") -> Metrics:
    found = {key: {n: getattr(each, key) for n, each in errors.items()} for key in ("rmse", "mape")}
    return {prefix + key: {n: v for n, v in values.items() if v is not None} for key, values in found.items()}


def _calibration_metrics(found: "Calibration") -> Metrics:
    parameters: Metrics = {}
    for name, estimate in found.estimates.items():
        parameters |= with_width(name, estimate.value, estimate.interval)
    return {
        "rows_used": found.rows_used,
        "parameters": parameters,
        **_error_metrics(found.errors),
        **_error_metrics(found.held_out, "held_out_"),
        "tests": {name: _error_metrics(errors) for name, errors in found.tests.items()},
    }


def _run_metrics(run: "ModelRun") -> Metrics:
    """A name with one value has that. One with more has its lowest and its highest."""
    found: Metrics = {"rows": run.count, "outputs": {}, "lowest": {}, "highest": {}}
    for name, values in (
        {name: run.inputs[name] for name in run.optimised} | run.outputs | run.totals
    ).items():
        known = np.unique(values[np.isfinite(values)])
        if len(values) == 1 or (name in run.optimised and len(known) == 1):
            found["outputs"][name] = float(values[0])
        elif known.size:
            found["lowest"][name], found["highest"][name] = float(known[0]), float(known[-1])
    return found | _error_metrics(run.errors, "run_")


def _unnamed(result: _Result, name: str) -> _Result:
    """A finding may open with its model's name, which the report would repeat if the entry has it too."""
    findings = [
        f.model_copy(update={"message": f.message.removeprefix(f"{name}: ")}) for f in result.findings
    ]
    return result.model_copy(update={"findings": tuple(findings)})


def _report(study: Study, name: str, entry: ModelEntry) -> Part:
    from coolfit.models.calibration.result import Calibration
    from coolfit.models.result import ModelRun
    from coolfit.reporting.models import calibration_headline, calibration_section, run_headline, run_section

    found = _unnamed(Calibration.load(_calibration_path(name)), name) if entry.calibrate else None
    run = _unnamed(ModelRun.load(tables.run_path(name)), name) if entry.has_run else None
    metrics: Metrics = {}
    sections, headline = [], []
    if found and entry.calibrate:
        data = [tables.address(study, each) for each in as_list(entry.calibrate.dataset)]
        # A model's rows are simulated, whatever calibrated that model.
        origins = {"simulated" if each.kind == KIND.name else study.origins[each] for each in data}
        metrics |= _calibration_metrics(found)
        sections.append(calibration_section(name, found, " and ".join(sorted(origins))))
        headline = calibration_headline(found)
    if run:
        for plotted in set(entry.plot) - {*run.outputs, *run.totals, *run.inputs}:
            with KIND.at(name), located("plot"):
                raise unknown("output", plotted, [*run.outputs, *run.totals])
        metrics |= _run_metrics(run)
        unsaid = tuple(finding for finding in run.findings if not found or finding not in found.findings)
        run = run.model_copy(update={"findings": unsaid})
        is_refit = entry.calibrate and entry.over in as_list(entry.calibrate.dataset)
        title = "The calibrated model, run" + " over rows that it was fitted to" * bool(is_refit)
        sections.append(run_section(title, run, entry.plot))
        headline = headline or run_headline(run, entry.plot)
    first, *rest = sections
    facts, *blocks = first.blocks
    return Part(
        Section(name, [facts, entry.note, *blocks], first.origin, [*first.parts, *rest]),
        {key: value for key, value in metrics.items() if value != {}},
        tuple(finding for result in (found, run) if result for finding in result.findings),
        headline,
    )


KIND: Kind[ModelEntry] = Kind(
    name=tables.MODELS,
    entry=ModelEntry,
    stages=(
        Stage(
            name="model",
            run=_solve,
            outs=("reports/models/{name}",),
            code=(*laws.CODE, "models", "reporting/model_csv.py", "study/kinds/model_files.py"),
            params=("seed", "resamples"),
            ignores={"note", "plot"},
        ),
    ),
    title="Models",
    report=_report,
    references=_references,
    shared_keys={"fluid"},
    inputs=lambda entry: Inputs("model", None, model_files.hashes_of(entry.model)),
    own_origin=lambda entry: "simulated" if entry.has_run else None,
    compared={"rows_used"},
)
