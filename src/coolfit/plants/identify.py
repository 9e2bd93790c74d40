"""From logs to a plant model: prepare them, weigh their explanations, search structures, and report."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from coolfit.core.errors import InputError, located
from coolfit.core.parallel import each
from coolfit.core.records import Finding, built_on, warning
from coolfit.correlations.correlation import Correlation
from coolfit.correlations.result import Fit, law_of
from coolfit.plants import upsets
from coolfit.plants.choosing import Choice, choose
from coolfit.plants.estimation import Problem
from coolfit.plants.evidence import finished
from coolfit.plants.experiment import experiments
from coolfit.plants.explanations import best_of
from coolfit.plants.frame import Frame, Signal
from coolfit.plants.heat_balance import HeatBalance, variable_like, with_conditions
from coolfit.plants.left_out import upset_spans, wild_samples
from coolfit.plants.logs import Experiment, prepared, seconds
from coolfit.plants.model import LeftOut, PlantModel
from coolfit.plants.options import GreyBox, IdentifyOptions
from coolfit.plants.probing import Probe, free_runs, probe
from coolfit.plants.pwm import pwm_window
from coolfit.plants.search import Progress
from coolfit.plants.wild_readings import wild_readings, without_readings
from coolfit.quantities.dimensions import TEMPERATURE
from coolfit.quantities.units import in_unit, parse_unit, si
from coolfit.readers.table import Table
from coolfit.readers.uses import as_declared
from coolfit.validation.rules import Rules


def _heat_balance(frame: Frame, grey: GreyBox, law: Correlation) -> HeatBalance:
    with located("grey box"):
        law = with_conditions(law, grey.conditions)
        law.require_response("W/m2")
        if len(frame.inputs) != 1 + (grey.load is None):
            raise InputError(
                "the inputs must be the flow and then the heat load, or the flow alone with a "
                "constant `load`."
            )
        area = si(grey.area, "m2") if grey.area else None
        if grey.load is None:
            with located(f"the load '{frame.inputs[1].name}' (a power needs an `area`)"):
                frame.inputs[1].units.require(parse_unit("W" if area else "W/m2"))
        load = 0.0 if grey.load is None else si(grey.load, "W") / area if area else si(grey.load, "W/m2")
        return HeatBalance(
            law=law,
            flow=variable_like(law, frame.inputs[0], grey.flow),
            wall=variable_like(law, frame.output, grey.wall),
            load=load,
            area=area,
        )


def _stretch(table: Table, options: IdentifyOptions, step: float | None) -> Table:
    if options.between is None:
        return table
    with located("between"):
        first, last = (in_unit(end, parse_unit("s")) for end in options.between)
        clock = seconds(table, step)
        since = np.arange(len(table)) if clock is None else clock - clock[np.isfinite(clock).argmax()]
        if not (inside := (since >= first) & (since <= last)).any():
            raise InputError(
                f"{table.source} has no row from {first:g} to {last:g} s after its first. "
                f"Give two rising times from 0 to {np.nanmax(since):g} s."
            )
    return table.keep(inside)


def _from_rest(
    frame: Frame, runs: list[Experiment], options: IdentifyOptions, findings: list[Finding]
) -> tuple[Frame, list[Experiment]]:
    """Where no input ever moves, the step must have come just before the log."""
    if any(signal.low < signal.high for signal in frame.inputs):
        return frame, runs
    if not any(signal.low for signal in frame.inputs) or options.start in ("rest", "free"):
        raise InputError(
            "no input ever moves, so the log says nothing of the plant. Step an input while logging."
        )
    if options.start is None:
        message = (
            "No input moves in this log, so the plant is assumed to have been at rest with its inputs "
            "at zero just before. The gain rests on that. Start the next log before the step."
        )
        findings.append(warning("low_excitation", message))
    signals = tuple(
        s.model_copy(update={"spread": abs(s.mean) / 2 or 1.0, "low": min(s.low, 0), "high": max(s.high, 0)})
        for s in frame.inputs
    )
    return frame.model_copy(update={"inputs": signals}), [replace(run, before=0 * run.before) for run in runs]


def _problem(frame: Frame, runs: list[Experiment], options: IdentifyOptions) -> Problem:
    output = Signal.of(frame.output.name, frame.output.unit, np.concatenate([run.output for run in runs]))
    lags = (
        (0.0, max(len(run.time) for run in runs) / 3)
        if options.delay is None
        else (1 + options.seconds("delay") / frame.sample_time,) * 2
    )
    return Problem.of(frame.model_copy(update={"output": output}), runs, lags)


def _explained(
    frame: Frame,
    options: IdentifyOptions,
    balance: HeatBalance | None,
    progress: Progress,
    findings: list[Finding],
    runs: list[Experiment],
) -> tuple[Probe, Choice, list[LeftOut]]:
    """Wild readings go first. An upset is only what even the best model leaves unexplained."""
    progress("delays and initial state")
    problem = _problem(frame, runs, options)
    rough = free_runs(problem, options)
    wild = wild_readings(best_of(rough))
    left_out = wild_samples(runs, wild, frame.sample_time)
    if left_out:
        runs, finding = without_readings(runs, wild)
        findings.append(finding)
        problem = _problem(frame, runs, options)
        rough = free_runs(problem, options)
    found = probe(problem, rough, options)
    choice = choose(found, options, balance, progress)
    progress("upsets")
    calm = upsets.without_upsets(rough)
    if calm and upsets.is_real(calm, choice.chosen, choice.weighed, found.feedback != "none"):
        kept = zip(runs, calm.problem.runs, strict=True)
        rest = _problem(frame, [replace(cut, before=run.before) for run, cut in kept], options)
        findings.append(upsets.upset_finding(problem, rest))
        left_out += upset_spans(runs, calm.problem.runs, frame.sample_time)
        found = probe(rest, free_runs(rest, options), options)
        choice = choose(found, options, balance, progress)
    return found, choice, left_out


def identify(
    tables: Sequence[Table],
    options: IdentifyOptions,
    correlation: Fit | Correlation | None = None,
    progress: Progress = lambda _: None,
    rules: Rules | None = None,
) -> PlantModel:
    """`rules` are for logs that no study has validated."""
    law = law_of(correlation) if correlation else None
    step = None if options.sample_time is None else options.seconds("sample_time")
    tables = [prepared(table, options.inputs, options.output, options.time, step, rules) for table in tables]
    tables = [_stretch(table, options, step) for table in tables]
    if law:
        tables = [as_declared(table, {table.find(options.output): "K"}) for table in tables]
    frame, runs, findings = experiments(tables, options.inputs, options.output, step)
    findings = list(dict.fromkeys([*(finding for table in tables for finding in table.findings), *findings]))
    frame, runs = _from_rest(frame, runs, options, findings)
    balance = _heat_balance(frame, options.grey_box or GreyBox(), law) if law else None
    if options.structures == ("grey_box",) and not balance:
        raise InputError("a grey box needs a correlation to build its heat balance around. Give one.")
    if options.structures == ("radiating",) and frame.output.units.dimension != TEMPERATURE:
        raise InputError(f"a radiating plant needs a temperature. Give '{frame.output.name}' its unit.")
    options = options.model_copy(
        update={"signs": {tables[0].find(n): sign for n, sign in options.signs.items()}}
    )
    found, choice, left_out = each(partial(_explained, frame, options, balance, progress, findings), [runs])[
        0
    ]
    model = each(partial(finished, found, options, findings, left_out), [choice])[0]
    if isinstance(model.structure, HeatBalance):
        model = built_on(model, correlation)
    untimed = any(finding.code == "no_time" for finding in findings)
    clock = seconds(tables[0], 1.0 if untimed else step)
    return model.model_copy(
        update={
            "time_column": options.time and tables[0].find(options.time),
            "row_time": 1.0 if untimed else step,
            "pwm_window": None
            if clock is None
            else pwm_window(clock, *(tables[0].values(s.name) for s in (frame.inputs[0], frame.output))),
        }
    )
