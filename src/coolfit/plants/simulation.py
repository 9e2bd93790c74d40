"""A model's free run over a log, with its start estimated from the first rows only."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from coolfit.core.display import Plotted
from coolfit.core.errors import InputError, counted
from coolfit.core.records import Array, Finding, Findings, assumptions, info, warning
from coolfit.core.signals import rms
from coolfit.plants.frame import Frame, Signal
from coolfit.plants.logs import Log, column_in, held, prepared, seconds
from coolfit.plants.model import PlantModel
from coolfit.plants.options import UNSETTLING
from coolfit.plants.warm_up import warmed_up
from coolfit.readers.table import Table
from coolfit.validation.rules import Rules


@dataclass(frozen=True)
class Simulation(Plotted):
    """One value for each row of the log. `rmse` is over the rows after the warm-up, which are `scored`."""

    output: Signal
    time: Array
    measured: Array
    predicted: Array
    rmse: float | None
    findings: Findings
    inputs: Array = field(default_factory=lambda: np.empty((0, 0)))
    scored: Array = field(default_factory=lambda: np.empty(0, bool))


def simulate(
    model: PlantModel,
    table: Table,
    warmup: int = 0,
    time: str | None = None,
    sample_time: float | None = None,
    rules: Rules | None = None,
) -> Simulation:
    """`rules` are for a log that no study has validated."""
    frame = model.frame
    if not 0 <= warmup < min(len(run) for run in table.runs()):
        raise InputError(f"{table.source}: the warm-up of {warmup} rows leaves none to predict. Shorten it.")
    if time is None and sample_time is None:
        time = table.lookup(model.time_column) if model.time_column else None
        sample_time = model.row_time
    output = table.find(frame.output.name) if warmup else table.lookup(frame.output.name)
    table = prepared(table, [signal.name for signal in frame.inputs], output, time, sample_time, rules)
    errors = [finding for finding in model.findings if finding.severity == "error"]
    findings = list(dict.fromkeys([*table.findings, *errors, *assumptions(model.findings)]))
    parts = [_simulate_run(model, run, warmup, output, sample_time, findings) for run in table.runs()]
    clock, inputs, measured, predicted, scored = map(np.concatenate, zip(*parts, strict=True))
    findings += _divergence(model, predicted)
    compared = scored & np.isfinite(measured)
    return Simulation(
        frame.output,
        clock,
        measured,
        predicted,
        rms((predicted - measured)[compared]) if compared.any() else None,
        tuple(findings),
        inputs,
        scored,
    )


def _divergence(model: PlantModel, predicted: Array) -> Iterator[Finding]:
    if not model.linearise().stable:
        yield warning(
            "diverged",
            "The plant is unstable, so any error grows without end: a free run says little of the model.",
        )
    elif not np.isfinite(predicted).all() or np.abs(model.frame.output.scaled(predicted)).max() > 1e3:
        yield warning(
            "diverged",
            "The free run left any plausible range. Check the inputs' units, or identify on a log "
            "that covers them.",
        )


def _clock_of(table: Table, frame: Frame, sample_time: float | None, findings: list[Finding]) -> Array:
    clock = seconds(table, sample_time)
    if clock is None:
        message = (
            f"{table.source} has no time column, so its rows are taken to be the model's "
            f"{frame.sample_time:g} s apart. Give --time or --sample-time."
        )
        findings.append(warning("no_time", message))
        clock = np.arange(len(table)) * frame.sample_time
    clock = held(table, "time", clock, findings)
    if np.any(back := np.diff(clock) < 0):
        raise InputError(
            f"{table.where(np.flatnonzero(back) + 1)}: time goes back. Put each run in a file of its own."
        )
    if np.ptp(clock) / frame.sample_time > 1e3 * len(clock) + 1e6:
        raise InputError(
            f"{table.source}: its rows are far further apart than the model's {frame.sample_time:g} s. "
            "Check the unit of time."
        )
    return clock


def _outside_the_fit(frame: Frame, inputs: Array) -> Iterator[Finding]:
    for signal, values in zip(frame.inputs, inputs.T, strict=True):
        margin = 0.1 * (signal.high - signal.low)
        if count := np.sum((values < signal.low - margin) | (values > signal.high + margin)):
            yield warning(
                "out_of_range",
                f"In {counted(int(count), 'row')} '{signal.name}' is outside {signal.low:.4g} to "
                f"{signal.high:.4g}, where the model was fitted.",
            )


def _simulate_run(
    model: PlantModel,
    table: Table,
    warmup: int,
    measured_name: str | None,
    sample_time: float | None,
    findings: list[Finding],
) -> tuple[Array, ...]:
    frame = model.frame
    inputs = np.column_stack(
        [held(table, s.name, column_in(table, s.name, s.units), findings) for s in frame.inputs]
    )
    measured = (
        column_in(table, measured_name, frame.output.units) if measured_name else np.full(len(table), np.nan)
    )
    clock = _clock_of(table, frame, sample_time, findings)
    findings += _outside_the_fit(frame, inputs)
    early = np.arange(len(table)) < warmup
    run = Log(clock, inputs, np.where(early, measured, np.nan)).resampled(frame.sample_time)
    if not warmup:
        where = "at the mean of its log" if model.structure.name in UNSETTLING else "at rest"
        findings.append(info("at_rest", f"With no warm-up, the plant is taken to start {where}."))
    output = warmed_up(model, run)
    return clock, inputs, measured, np.interp(clock, run.time, output), ~early
