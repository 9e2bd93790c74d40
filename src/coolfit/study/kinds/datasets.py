"""Datasets: files that are ingested, validated and reduced to one table each."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from coolfit.core.checking import one_of
from coolfit.core.errors import InputError, RefusalError, located
from coolfit.core.records import Findings, Spec, info
from coolfit.core.storage import write_text
from coolfit.quantities.fluids import Fluid
from coolfit.quantities.uncertainty import Stated
from coolfit.quantities.units import Quantity
from coolfit.readers.options import Column, Plane, ReadOptions, Where
from coolfit.reduction.options import Reduction
from coolfit.study.base import layout, versions
from coolfit.study.base.downloads import Download, fetch
from coolfit.study.base.inputs import Inputs, input_files
from coolfit.study.base.kind import Kind, Part, Stage
from coolfit.study.base.study import Study
from coolfit.study.kinds.dataset_users import use_by_plants
from coolfit.validation.rules import Rules, Validation

if TYPE_CHECKING:
    from coolfit.readers.table import Table


class DatasetEntry(Spec):
    file: str | None = Field(None, description="A file or a glob of runs, under data/raw or data/literature.")
    download: list[Download] = Field([], description="Public files, in place of `file`.")
    origin: Literal["measured", "literature", "simulated"]
    credit: str = ""
    read: ReadOptions = ReadOptions()
    weather: bool | Plane = Field(
        False, description="The files are TMY2, TMY3 or EPW weather: true, or the plane that the sun lights."
    )
    time: str | None = Field(None, description="The time column, if it is not found.")
    columns: dict[str, str | Column] = Field(
        {}, description="The columns to keep, under short names; all by default."
    )
    constants: dict[str, Quantity] = {}
    where: Where = Field({}, description="Keep the rows in a range, or equal to a value.")
    fluid: Fluid | None = None
    rules: Rules = Field(Rules(), alias="validate")
    uncertainty: dict[str, Stated] = Field(
        {}, description="For each column: an amount, a percentage or a column."
    )
    reduce: Reduction = Reduction()
    derive: dict[str, str] = Field({}, description="New columns, as expressions.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        one_of(self, "file", "download")
        if self.weather and self.read != ReadOptions():
            raise InputError("`read` has no effect on a weather file, whose format is fixed. Leave it out.")
        return self


def as_list(names: str | list[str]) -> list[str]:
    return [names] if isinstance(names, str) else names


def _table_path(step: str, name: str) -> Path:
    return layout.DERIVED / step / f"{name}.parquet"


def _validation_path(name: str) -> Path:
    return layout.REPORTS / "validation" / name / "validation.json"


def _trace_path(name: str) -> Path:
    """It holds JSON, and is named so that a script's `*.json` finds only results."""
    return _validation_path(name).with_name("log.trace")


def stored_table(name: str, step: str = "reduced") -> "Table":
    from coolfit.readers.table import Table

    path = _table_path(step, name)
    if not path.is_file() or (table := Table.load(path)) is None:
        raise InputError(f"{path.as_posix()} is missing. Run the study with `coolfit run`.")
    return table


def _store(table: "Table", step: str, name: str) -> None:
    table.save(_table_path(step, name), versions.as_metadata())


def _read(path: Path, source: str, entry: DatasetEntry) -> "Table":
    from coolfit.readers.files import read_file
    from coolfit.readers.weather import read_weather

    if entry.weather:
        return read_weather(path, source, entry.weather if isinstance(entry.weather, Plane) else Plane())
    return read_file(path, source, entry.read)


def _ingest(study: Study, name: str, entry: DatasetEntry) -> Findings:
    from coolfit.readers.files import join
    from coolfit.readers.naming import with_columns, with_constants
    from coolfit.readers.variables import select

    files = (
        {path.as_posix(): path for path in input_files(entry.file)}
        if entry.file
        else {item.name: fetch(item) for item in entry.download}
    )
    table = join(
        [
            with_columns(_read(path, source, entry), entry.columns, entry.time)
            for source, path in files.items()
        ],
        entry.file or name,
    )
    table = with_constants(table, entry.constants)
    with located("where"):
        table = select(table, entry.where)
    if entry.origin == "simulated":
        table = table.noting(info("simulated", f"The dataset {name} is simulated."))
    _store(table, "ingested", name)
    return table.findings


def _load_validation() -> None:
    from coolfit.validation import engine

    engine.warm_up()


def _rules(entry: DatasetEntry, table: "Table") -> Rules:
    """A constant is no stuck sensor. Nor is weather, which can hold for a day or leap within an hour."""
    is_stated = "not_sensors" in entry.rules.model_fields_set
    others = table.numeric if entry.weather and not is_stated else entry.rules.not_sensors
    return entry.rules.model_copy(update={"not_sensors": [*others, *entry.constants]})


def _validate(study: Study, name: str, entry: DatasetEntry) -> Findings:
    from coolfit.reporting.data.tracing import traced
    from coolfit.reporting.sheets import csv_text
    from coolfit.validation.engine import data_docs
    from coolfit.validation.validate import validate

    path = _validation_path(name)
    table = stored_table(name, "ingested")
    with located("validate"):
        found = validate(table, _rules(entry, table), entry.fluid)
    found.result.save(path)
    _trace_path(name).unlink(missing_ok=True)
    write_text(path.with_name("data-docs.html"), data_docs(name, found.verdicts))
    write_text(path.with_name("set-aside.csv"), csv_text(dict(found.set_aside.to_dict())))
    if not found.result.passed:
        reasons = " ".join(
            finding.message for finding in found.result.findings if finding.severity == "error"
        )
        raise RefusalError(
            f"{reasons} Mend the data, or change that rule under `validate`. Details: "
            f"{path.parent.as_posix()}."
        )
    if trace := traced(table, found.breaches):
        trace.save(_trace_path(name))
    _store(found.kept.noting(*found.result.findings), "validated", name)
    return found.result.findings


def _reduce(study: Study, name: str, entry: DatasetEntry) -> Findings:
    from coolfit.reduction.reduce import reduce

    table = stored_table(name, "validated")
    reduced = reduce(table, entry.reduce, entry.uncertainty, entry.derive, entry.fluid)
    _store(reduced, "reduced", name)
    return tuple(finding for finding in reduced.findings if finding not in table.findings)


def _report(study: Study, name: str, entry: DatasetEntry) -> Part:
    from coolfit.reporting.data.dataset import Dataset, dataset_section
    from coolfit.reporting.data.trace import Trace

    table, checked = stored_table(name), Validation.load(_validation_path(name))
    dataset = Dataset(
        table=table,
        checked=checked,
        trace=Trace.load(_trace_path(name)) if _trace_path(name).is_file() else None,
        reduction=entry.reduce,
        derived=tuple(entry.derive),
        credit=entry.credit,
        folder=_validation_path(name).parent.as_posix(),
        use=use_by_plants(study, name),
    )
    metrics = {
        "origin": entry.origin,
        "rows_read": checked.rows_read,
        "rows_set_aside": checked.rows_read - checked.rows_kept,
        "rows_reduced": len(table),
    }
    return Part(dataset_section(name, dataset, entry.origin), metrics, table.findings)


def _all_but(*keys: str) -> set[str]:
    return set(DatasetEntry.model_fields) - set(keys)


_TRACING_CODE = (
    *(f"reporting/data/{module}.py" for module in ("panels", "timeline", "trace", "tracing", "words")),
    *(f"reporting/{module}.py" for module in ("charts", "digits", "text")),
)

KIND = Kind[DatasetEntry](
    name="datasets",
    entry=DatasetEntry,
    stages=(
        Stage(
            name="ingest",
            run=_ingest,
            outs=("data/derived/ingested/{name}.parquet",),
            warm_up=lambda: import_module("coolfit.readers.files"),
            ignores={"credit", "fluid", "rules", "uncertainty", "reduce", "derive"},
        ),
        Stage(
            name="validate",
            run=_validate,
            outs=("data/derived/validated/{name}.parquet", "reports/validation/{name}"),
            code=("validation", *_TRACING_CODE),
            warm_up=_load_validation,
            ignores=_all_but("rules", "fluid", "weather", "constants"),
        ),
        Stage(
            name="reduce",
            run=_reduce,
            outs=("data/derived/reduced/{name}.parquet",),
            code=("reduction",),
            ignores=_all_but("uncertainty", "reduce", "derive", "fluid"),
        ),
    ),
    title="Data",
    report=_report,
    shown_of_users=use_by_plants,
    shared_keys={"fluid", "origin", "uncertainty"},
    inputs=lambda entry: Inputs("file", entry.file, {item.name: item.sha256 for item in entry.download}),
    own_origin=lambda entry: entry.origin,
    joined_as="prepare",
    plan_name="data",
)
