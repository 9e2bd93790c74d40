"""One-shot commands for plants and controllers."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from coolfit.cli.common import (
    Json,
    Report,
    SampleTime,
    Seed,
    Validate,
    check_suffix,
    emit,
    only,
    pairs,
    progress,
    protect,
    reads_files,
    rules_from,
)
from coolfit.core.errors import InputError, located, unknown

if TYPE_CHECKING:
    from coolfit.readers.options import ReadOptions


@reads_files
def identify(
    files: Annotated[list[str], Argument(help="One log for each run.")],
    inputs: Annotated[list[str], Option("--input", help="The actuator, then any measured loads. Repeat it.")],
    output: Annotated[list[str], Option(help="The column to model.")],
    sample_time: SampleTime = None,
    out: Annotated[Path | None, Option(help="Save the model here, as JSON.")] = None,
    structure: Annotated[
        list[str] | None, Option(help="Try only this structure, such as fopdt or narx.")
    ] = None,
    order: Annotated[int | None, Option(help="Poles or lags, if known.")] = None,
    delay: Annotated[float | None, Option(help="The dead time in seconds, if known.")] = None,
    sign: Annotated[list[str] | None, Option(help="The sign that physics gives a gain: 'flow=-'.")] = None,
    start: Annotated[
        str | None, Option(help="Before the log, the rig was: rest, off or free.  [default: each is tried]")
    ] = None,
    between: Annotated[
        tuple[str, str] | None, Option(metavar="FROM TO", help="Fit only these seconds since the first row.")
    ] = None,
    correlation: Annotated[Path | None, Option(help="A saved fit, to try a grey box around.")] = None,
    grey_box: Annotated[list[str] | None, Option(help="Its load, area or conditions: 'H=17 mm'.")] = None,
    *,
    reading: "ReadOptions",
    validate: Validate = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Find the simplest plant model that predicts a log, and how far to trust it.

    Example: coolfit identify log.csv --input Flow --output Wall --out model.json
    """
    modelled = only(output, "--output")
    protect(files, out, report)
    check_suffix(out, "--out", ".json")
    with progress() as show:
        show("reading")
        from coolfit.core.checking import checked
        from coolfit.correlations.result import Fit
        from coolfit.plants.identify import identify as search
        from coolfit.plants.options import GreyBox, IdentifyOptions
        from coolfit.readers.files import read
        from coolfit.reporting.plants import plant_section

        tables = [read(file, reading) for file in files]
        given = pairs(grey_box)
        grey = {key: given.pop(key) for key in GreyBox.model_fields if key in given} | {"conditions": given}
        choices = {
            "structures": structure or (),
            "order": order,
            "delay": delay,
            "signs": pairs(sign),
            "start": start,
            "between": between,
            "grey_box": grey,
        }
        options = checked(
            IdentifyOptions,
            {
                "inputs": inputs,
                "output": modelled,
                "time": reading.time,
                "sample_time": sample_time,
                **choices,
            },
        )
        law = Fit.load(correlation) if correlation else None
        model = search(tables, options, law, show, rules_from(validate))
    if out:
        model.save(out)
    summary = model.summary()
    summary["gain"] = dict(zip(inputs, summary["gain"].values(), strict=True))
    emit(as_json, summary, model.findings, lambda: [plant_section(Path(files[0]).name, model)], report)


@reads_files
def simulate(
    model: Path,
    file: str,
    warmup: Annotated[int, Option(help="Rows whose measured output may set the initial state.")] = 0,
    out: Annotated[Path | None, Option(help="Write the prediction here, as CSV.")] = None,
    sample_time: SampleTime = None,
    *,
    reading: "ReadOptions",
    validate: Validate = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Run a model freely over a log.

    Example: coolfit simulate model.json log.csv --warmup 20 --out predicted.csv
    """
    from coolfit.core.storage import write_text
    from coolfit.plants import simulation
    from coolfit.plants.model import PlantModel
    from coolfit.readers.files import read
    from coolfit.reporting.plants import simulation_section
    from coolfit.reporting.sheets import csv_text

    check_suffix(out, "--out", ".csv", ".txt")
    protect([model, file], out, report)
    run = simulation.simulate(
        PlantModel.load(model),
        read(file, reading),
        warmup,
        reading.time,
        sample_time,
        rules_from(validate),
    )
    if out:
        write_text(out, csv_text({"time": run.time, "measured": run.measured, "predicted": run.predicted}))
    emit(
        as_json,
        {"rmse": run.rmse, "rows": len(run.time), "unit": run.output.unit},
        run.findings,
        lambda: [simulation_section(Path(file).name, run)],
        report,
    )


def tune(
    model: Path,
    ms: Annotated[float | None, Option(help="The highest sensitivity peak.  [default: 1.6]")] = None,
    limits: Annotated[tuple[str, str] | None, Option(metavar="LOW HIGH", help="Of the actuator.")] = None,
    noise: Annotated[
        float | None, Option(help="The most noise in the actuator, as a share of its range.")
    ] = None,
    gains: Annotated[
        tuple[float, float, float, float] | None,
        Option(metavar="KP KI KD FILTER", help="Judge your own gains instead."),
    ] = None,
    loop: Annotated[
        Path | None, Option(help="A YAML file with scenarios or other keys of a loops entry.")
    ] = None,
    out: Annotated[Path | None, Option(help="Save the controller as .json, or export it as .c.")] = None,
    period: Annotated[
        str | None, Option(help="The controller's update period or PWM window, such as 2 or '300 ms'.")
    ] = None,
    form: Annotated[str | None, Option(help="pid or pi.  [default: pid]")] = None,
    plain: Annotated[bool, Option("--plain", help="Tune for firmware with no setpoint weight.")] = False,
    hardware: Annotated[
        str | None,
        Option(
            help="Give the gains first in this form: parallel, ideal, labview, klipper, marlin or arduino."
        ),
    ] = None,
    seed: Seed = 0,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Tune a PID on a model and try it in closed loop, or judge your own gains.

    Example: coolfit tune model.json --ms 1.6 --limits 60 225
    """
    from coolfit.api import loops
    from coolfit.core.checking import checked
    from coolfit.core.storage import write_text
    from coolfit.core.yaml_files import read_yaml
    from coolfit.loops.export import c_source, gain_forms
    from coolfit.loops.options import LoopOptions, hardware_named
    from coolfit.plants.model import PlantModel
    from coolfit.reporting.loops import Reader, hardware_findings, loop_section

    check_suffix(out, "--out", ".json", ".c")
    protect(filter(None, [model, loop]), out, report)
    own = gains and dict(zip(("kp", "ki", "kd", "derivative_filter_s"), gains, strict=True))
    given: dict[str, Any] = {"ms": ms, "limits": limits, "actuator_noise": noise, "gains": own}
    given |= {"period": period, "form": form, "plain": plain or None, "hardware": hardware}
    plant = PlantModel.load(model)
    options = (read_yaml(loop) if loop else {}) | {
        key: value for key, value in given.items() if value is not None
    }
    reader = Reader(hardware_named(options.pop("hardware", None)), has_flags=True)
    with located(loop or model):
        checked(LoopOptions, options)  # The verbs have keywords that the file must not set.
        tuning = loops.tune(plant, seed=seed, **options)
        tried = loops.verify(tuning, plant, draws=100, seed=seed, **options)
    if out and out.suffix == ".c":
        write_text(out, c_source(tuning))
    elif out:
        tuning.save(out)
    findings = [*tuning.findings, *tried.findings, *hardware_findings(tuning, reader)]
    summary = tuning.summary() | {
        "forms": gain_forms(tuning),
        "scenarios": tried.summary(),
    }
    emit(as_json, summary, findings, lambda: [loop_section(model.name, tuning, tried, reader=reader)], report)
    raise Exit(int(any(finding.severity == "error" for finding in findings)))


def design(
    limits: Annotated[tuple[float, float], Option(metavar="LOW HIGH", help="Of the actuator.")],
    out: Annotated[Path, Option(help="The CSV to write.")],
    model: Annotated[Path | None, Option(help="An earlier model, which gives the time scales.")] = None,
    time_constant: Annotated[float | None, Option(help="Or a guess in seconds, with any dead time.")] = None,
    sample_time: Annotated[float | None, Option(help="Seconds between rows.")] = None,
    kind: Annotated[str, Option(help="steps, prbs or multisine.")] = "steps",
    rate_limit: Annotated[
        float | None, Option(help="The most that the actuator may move in a second.")
    ] = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Design the next dynamic test, as a CSV to play on the rig.

    Example: coolfit design --limits 60 200 --time-constant 20 --kind prbs --out test.csv
    """
    import numpy as np

    from coolfit.core.storage import write_text
    from coolfit.plants.excitation import KINDS, excitation
    from coolfit.reporting.excitation import excitation_section
    from coolfit.reporting.sheets import csv_text

    if kind not in KINDS:
        raise unknown("kind", kind, KINDS)
    check_suffix(out, "--out", ".csv", ".txt")
    label = "input"
    if model:
        from coolfit.plants.model import PlantModel
        from coolfit.plants.options import UNSETTLING

        protect([model], out)
        plant = PlantModel.load(model)
        if plant.structure.name in UNSETTLING and time_constant is None:
            raise InputError(
                f"{model}: an {plant.structure.name} plant never settles, so it sets no time scale. Give "
                "--time-constant, a few times its lags, and watch that the output stays in range."
            )
        if time_constant is None:
            reduced = plant.linearise().reduced()
            time_constant = max(
                reduced.time_constants[0] + reduced.delay, sample_time or plant.frame.sample_time
            )
        label = plant.frame.inputs[0].label
        sample_time = sample_time or plant.frame.sample_time
    if time_constant is None:
        raise InputError("give --model or --time-constant.")
    step = sample_time or float(f"{time_constant / 20:.1g}")
    signal = excitation(kind, limits, time_constant, step, rate_limit, seed)
    write_text(out, csv_text({"time [s]": (np.arange(len(signal)) * step).round(9), label: signal}))
    emit(
        as_json,
        {"rows": len(signal), "duration_s": len(signal) * step, "sample_time_s": step},
        (),
        lambda: [excitation_section(str(out), kind, signal, step, time_constant)],
    )


COMMANDS = (identify, simulate, tune, design)
