"""One-shot commands that run a physical model, and calibrate one."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from coolfit.cli.common import (
    Json,
    Report,
    SampleTime,
    Seed,
    Validate,
    check_suffix,
    emit,
    pairs,
    progress,
    protect,
    reads_files,
    rules_from,
)
from coolfit.core.errors import InputError, located

if TYPE_CHECKING:
    from coolfit.models.model import Model
    from coolfit.models.result import ModelRun
    from coolfit.readers.options import ReadOptions
    from coolfit.readers.table import Table
    from coolfit.reporting.blocks import Section

_WHICH = "A built-in model, a YAML file of your own, or a saved calibration."
Columns = Annotated[
    list[str] | None, Option("--column", help="NAME=COLUMN, or an expression of columns. Repeat it.")
]
Curves = Annotated[
    list[str] | None, Option("--curve", help="NAME=FILE, whose first two columns are x and y.")
]
Where = Annotated[list[str] | None, Option(help="Keep rows with COLUMN=VALUE or COLUMN=LOW..HIGH.")]
Runs = Annotated[str | None, Option(help="A column that names each run. Each file is one anyway.")]
RowsAre = Annotated[
    str | None, Option(help="history: states carry on from row to row. separate: they do not.")
]
Hold = Annotated[str | None, Option(help="A row's inputs hold over the interval 'after' it, or 'before' it.")]


def _ends(text: str) -> tuple[str | None, str | None]:
    """'74..140 bar'. Either end may be left out."""
    low, sign, high = (part.strip() for part in text.partition(".."))
    if not sign:
        raise InputError(f"'{text}' must be a range, such as '74..140 bar'.")
    unit = re.sub(r"^[\d.eE+-]*\d\.?", "", high) if re.fullmatch(r"[\d.eE+-]+", low) else ""
    return (low + unit) or None, high or None


def _conditions(texts: Iterable[str] | None) -> dict[str, Any]:
    return {name: _ends(text) if ".." in text else text for name, text in pairs(texts).items()}


def _data_keys(
    columns: Iterable[str] | None, where: Iterable[str] | None, **others: object
) -> dict[str, Any]:
    return {"columns": pairs(columns), "where": _conditions(where), **others}


def _limits(texts: Iterable[str] | None) -> dict[str, list[str | None]]:
    found: dict[str, list[str | None]] = {}
    for text in texts or ():
        if not (match := re.fullmatch(r"\s*(\w+)\s*([<>])=?(.+)", text)):
            raise InputError(f"--limit '{text}' must be written as 'NAME<=VALUE' or 'NAME>=VALUE'.")
        ends, side = found.setdefault(match[1], [None, None]), match[2] == "<"
        if ends[side]:
            raise InputError(f"--limit gives '{match[1]}' two limits on one side. Keep the tighter.")
        ends[side] = match[3].strip()
    return found


def _schedule(until: str | None, every: str | None, steps: Iterable[str] | None) -> dict[str, Any] | None:
    def levels(text: str) -> Any:
        span, word, period = text.partition("every")
        if word:
            return {"between": _ends(span), "every": period.strip()}
        if not all(":" in step for step in text.split(",")):
            raise InputError(
                f"--steps '{text}' must be like '0 s: 0 W, 1 min: 10 W' or '0..10 W every 2 min'."
            )
        return [[part.strip() for part in step.split(":", 1)] for step in text.split(",")]

    if not (until or every or steps):
        return None
    if not (until and every):
        raise InputError("a simulated log needs both --until and --every, such as '1 h' and '1 s'.")
    return {
        "until": until,
        "every": every,
        "steps": {name: levels(text) for name, text in pairs(steps).items()},
    }


def _loaded(name: str, curves: Iterable[str] | None) -> "Model":
    from coolfit.models.columns import curve_from, with_curves
    from coolfit.models.loading import load_model
    from coolfit.readers.files import read

    return with_curves(
        load_model(name), {key: curve_from(read(file), None, None) for key, file in pairs(curves).items()}
    )


def _listing(name: str | None, report: Path | None, as_json: bool) -> None:
    from coolfit.models.files import built_in_names
    from coolfit.models.loading import load_model
    from coolfit.reporting.blocks import Grid, Section
    from coolfit.reporting.models import model_section

    if name:
        found = load_model(name)
        content = found.definition.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        return emit(as_json, content, found.findings, lambda: [model_section(found)], report)
    built_in = {each: load_model(each).definition for each in built_in_names()}
    rows = [[each, d.title, f"{d.made_by}'s", bool(d.validated)] for each, d in built_in.items()]
    grid = Grid(["name", "what", "equations", "checked against measurements"], rows)
    titles = {each: definition.title for each, definition in built_in.items()}
    return emit(as_json, {"models": titles}, (), lambda: [Section("Models", [grid])], report)


def _data(
    over: str | None, weather: Path | None, plane: dict[str, Any], reading: "ReadOptions"
) -> "Table | None":
    from coolfit.core.checking import checked
    from coolfit.readers.files import read
    from coolfit.readers.options import Plane
    from coolfit.readers.weather import read_weather

    stated = {key: value for key, value in plane.items() if value}
    if over and weather:
        raise InputError("give --over or --weather, not both.")
    if stated and not weather:
        raise InputError("--tilt and --azimuth apply to a weather file. Give it with --weather.")
    if reading.model_dump(exclude_defaults=True) and not over:
        raise InputError("the reading options apply to a file. Give it with --over.")
    if weather:
        return read_weather(weather, weather.as_posix(), checked(Plane, stated))
    return read(over, reading) if over else None


def _run_section(name: str, run: "ModelRun") -> "Section":
    from coolfit.reporting.models import run_section

    section = run_section(name, run)
    hint = "Its parameters keep their defaults unless you set them. `--describe` lists them."
    has_more = any(part.is_detail for part in section.parts)
    return replace(section, blocks=[*section.blocks, hint * has_more])


def _write(run: "ModelRun", out: Path) -> None:
    from coolfit.core.storage import write_text
    from coolfit.reporting.model_csv import run_csv

    if out.suffix == ".json":
        run.save(out)
    elif out.suffix == ".parquet":
        run.table.save(out)
    else:
        write_text(out, run_csv(run))


@reads_files
def model(
    name: Annotated[str | None, Argument(help=f"{_WHICH} Without one, they are listed.")] = None,
    values: Annotated[
        list[str] | None,
        Argument(
            help="NAME=VALUE with its unit. Lists ('20,30 degC') go together; ranges ('20..40 degC:5') cross."
        ),
    ] = None,
    describe: Annotated[bool, Option("--describe", help="Show its variables, equations and notes.")] = False,
    grid: Annotated[
        list[str] | None, Option(help="NAME=LIST, crossed with all the others. Repeat it.")
    ] = None,
    over: Annotated[str | None, Option(help="A log, or a file of points, whose columns give inputs.")] = None,
    weather: Annotated[Path | None, Option(help="Or a TMY2, TMY3 or EPW weather file.")] = None,
    tilt: Annotated[str | None, Option(help="Of the sunlit plane, in degrees from level.")] = None,
    azimuth: Annotated[str | None, Option(help="Where it faces, in degrees east of north.")] = None,
    until: Annotated[str | None, Option(help="Or simulate a log this long.")] = None,
    every: Annotated[str | None, Option(help="The time between its rows.")] = None,
    steps: Annotated[
        list[str] | None,
        Option(help="An input in it: 'Q=0 s: 0 W, 1 min: 10 W', or 'Q=0..10 W every 2 min'."),
    ] = None,
    noise: Annotated[list[str] | None, Option(help="Add noise to an output: 'T=0.05 K'.")] = None,
    maximise: Annotated[str | None, Option(help="The output to make highest.")] = None,
    minimise: Annotated[str | None, Option(help="The output to make lowest.")] = None,
    vary: Annotated[list[str] | None, Option(help="What may change for that: 'p=74..140 bar'.")] = None,
    limit: Annotated[list[str] | None, Option(help="A limit on an output: 'V_w<=1.2 m3/s'.")] = None,
    column: Columns = None,
    curve: Curves = None,
    where: Where = None,
    sample_time: SampleTime = None,
    runs: Runs = None,
    rows: RowsAre = None,
    hold: Hold = None,
    out: Annotated[Path | None, Option(help="Write every row here, as CSV, Parquet or JSON.")] = None,
    seed: Seed = 0,
    *,
    reading: "ReadOptions",
    validate: Validate = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Run a physical model on values, a grid, a log or a weather file, or find its optimum.

    With --json, results are SI. To fit its parameters to data, see `coolfit calibrate`.

    Example: coolfit model co2_cycle t_env=35degC --maximise COP --vary p=74..140bar
    """
    if name is None or describe:
        return _listing(name, report, as_json)
    from coolfit.core.checking import checked
    from coolfit.models.options import RunOptions
    from coolfit.models.running import run_model

    check_suffix(out, "--out", ".csv", ".parquet", ".json")
    own_file = [name] * Path(name).is_file()
    protect([*own_file, *filter(None, [over, weather]), *pairs(curve).values()], out, report)
    with located("--vary"):
        spans = {key: _ends(text) for key, text in pairs(vary).items()}
    goal = {"maximise": maximise, "minimise": minimise, "vary": spans, "limits": _limits(limit)}
    keys = _data_keys(column, where, sample_time=sample_time, runs=runs, rows=rows, hold=hold)
    keys |= {"schedule": _schedule(until, every, steps), "noise": pairs(noise)}
    options = checked(RunOptions, keys | {"optimise": goal if any(goal.values()) else None})
    found, table = _loaded(name, curve), _data(over, weather, {"tilt": tilt, "azimuth": azimuth}, reading)
    rules = rules_from(validate) if over else None
    run = run_model(found, pairs(values), pairs(grid), table, options, seed, rules)
    if out:
        _write(run, out)
    return emit(as_json, run.summary(), run.findings, lambda: [_run_section(name, run)], report)


@reads_files
def calibrate(
    name: Annotated[str, Argument(metavar="MODEL", help=_WHICH)],
    files: Annotated[
        list[str],
        Argument(metavar="FILE... [NAME=VALUE]...", help="The data, then any values that hold in all of it."),
    ],
    fit: Annotated[
        list[str] | None, Option(help="A parameter to fit; by default, all of your own model's.")
    ] = None,
    output: Annotated[
        list[str] | None, Option(help="An output to match; by default, each with a column.")
    ] = None,
    scale: Annotated[list[str] | None, Option(help="An output's error that counts as one: 'W=2 %'.")] = None,
    by: Annotated[str | None, Option(help="Hold out each group of this column in turn.")] = None,
    test: Annotated[list[str] | None, Option(help="A file to score the result on. Repeat it.")] = None,
    test_where: Annotated[list[str] | None, Option(help="Or keep back rows with COLUMN=LOW..HIGH.")] = None,
    warmup: Annotated[int | None, Option(help="Rows at the start of each run that are not scored.")] = None,
    column: Columns = None,
    curve: Curves = None,
    where: Where = None,
    sample_time: SampleTime = None,
    runs: Runs = None,
    rows: RowsAre = None,
    hold: Hold = None,
    out: Annotated[Path | None, Option(help="Save the calibrated model here, as JSON.")] = None,
    seed: Seed = 0,
    *,
    reading: "ReadOptions",
    validate: Validate = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Fit a physical model's parameters to data, with intervals and held-out errors.

    Example: coolfit calibrate block.yaml log.csv --column T=Block --out block.json
    """
    values = [text for text in files if "=" in text and not Path(text).exists()]
    if not (data := [text for text in files if text not in values]):
        raise InputError("give a file of data, after the model.")
    check_suffix(out, "--out", ".json")
    protect([*[name] * Path(name).is_file(), *data, *(test or ()), *pairs(curve).values()], out, report)
    with progress() as show:
        show("calibrating")
        from coolfit.core.checking import checked
        from coolfit.models.calibration.calibrate import calibrate as fitted
        from coolfit.models.options import CalibrateOptions
        from coolfit.readers.files import join, read
        from coolfit.reporting.models import calibration_section

        keys = _data_keys(column, where, sample_time=sample_time, runs=runs, rows=rows, hold=hold)
        keys |= {"fit": _names(fit), "outputs": _names(output), "scales": pairs(scale), "by": by}
        options = checked(CalibrateOptions, keys | {"warmup": warmup, "test_where": _conditions(test_where)})
        table = join([read(file, reading) for file in data], ", ".join(data))
        tests = {file: read(file, reading) for file in test or ()}
        found = fitted(_loaded(name, curve), table, pairs(values), options, tests, seed, rules_from(validate))
    if out:
        found.save(out)
    emit(as_json, found.summary(), found.findings, lambda: [calibration_section(name, found)], report)


def _names(texts: Iterable[str] | None) -> list[str]:
    return [name.strip() for text in texts or () for name in text.split(",")]


COMMANDS = (model, calibrate)
