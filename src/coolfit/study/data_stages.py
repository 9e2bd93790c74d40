"""The stages ingest, validate and reduce."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from coolfit.core.errors import InputError, RefusalError, located
from coolfit.core.records import Findings, info
from coolfit.core.storage import write_text
from coolfit.quantities.units import Quantity, split_quantity, unit_for
from coolfit.readers.files import join, read_file
from coolfit.readers.table import FILE, LINE, Table
from coolfit.readers.variables import select
from coolfit.study import layout
from coolfit.study.downloads import fetch
from coolfit.study.entries import Column, DatasetEntry
from coolfit.study.stages import stored_table
from coolfit.study.study import Study


def _unit(table: Table, found: str, name: str, column: Column) -> str:
    stated = table.unit(found)
    unit = unit_for(name, stated.text if column.unit is None else column.unit)
    agrees = (
        unit.dimension == stated.dimension
        and abs(unit.scale / stated.scale - 1) < 1e-9
        and (unit.offset == stated.offset or unit.is_difference)
    )
    if stated.text not in ("", "-") and not agrees and not column.override:
        raise InputError(
            f"the unit is given as '{column.unit}', but {table.source} says '{stated.text}'. "
            "Remove `unit`, or add `override: true` if the file is wrong."
        )
    return unit.text


def _named(table: Table, entry: DatasetEntry) -> Table:
    sources, units = {}, {}
    for name, given in entry.columns.items():
        column = Column.model_validate({"from": given}) if isinstance(given, str) else given
        with located(f"columns.{name}"):
            if name.startswith("_"):
                raise InputError("a name cannot start with an underscore.")
            sources[name] = table.find(column.source or name)
            units[name] = _unit(table, sources[name], name, column)
    with located("time"):
        time = sources.get(entry.time or "") or (table.find(entry.time) if entry.time else table.time)
    if not sources:
        return replace(table, time=time)
    if time and time not in sources.values():
        key = "time" if "time" not in sources else "clock time"
        sources, units = {key: time, **sources}, {key: table.units[time], **units}
    frame = table.frame.select(
        *(pl.lit(table.frame[found]).alias(name) for name, found in sources.items()), LINE, FILE
    )
    return replace(
        table,
        frame=frame,
        units=units,
        time=next((name for name, found in sources.items() if found == time), None),
    )


def with_constants(table: Table, constants: Mapping[str, Quantity]) -> Table:
    for name, quantity in constants.items():
        with located(f"constants.{name}"):
            if name in table.names:
                raise InputError("is also a column. Keep one of the two.")
            value, unit = split_quantity(quantity, name)
            table = table.with_column(name, value, unit.text)
    return table


def ingest_stage(study: Study, name: str) -> Findings:
    entry = study.datasets[name]
    files = (
        {path.as_posix(): path for path in layout.input_files(entry.file)}
        if entry.file
        else {item.name: fetch(item) for item in entry.download}
    )
    table = join(
        [_named(read_file(path, source, entry.read), entry) for source, path in files.items()],
        entry.file or name,
    )
    table = with_constants(table, entry.constants)
    with located("where"):
        table = select(table, entry.where)
    if entry.origin == "simulated":
        table = table.noting(info("simulated", f"The dataset {name} is simulated."))
    table.save(layout.table_path("ingested", name))
    return table.findings


def validate_stage(study: Study, name: str) -> Findings:
    from coolfit.reporting.pages import csv_text
    from coolfit.validation.engine import data_docs
    from coolfit.validation.validate import validate

    entry = study.datasets[name]
    path = layout.result_path("validation", name)
    with located("validate"):
        found = validate(stored_table(name, "ingested"), entry.rules, entry.fluid)
    found.result.save(path)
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
    found.kept.noting(*found.result.findings).save(layout.table_path("validated", name))
    return found.result.findings


def reduce_stage(study: Study, name: str) -> Findings:
    from coolfit.reduction.reduce import reduce

    entry = study.datasets[name]
    table = stored_table(name, "validated")
    reduced = reduce(table, entry.reduce, entry.uncertainty, entry.derive, entry.fluid)
    reduced.save(layout.table_path("reduced", name))
    return reduced.findings[len(table.findings) :]
