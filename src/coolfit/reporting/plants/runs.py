"""Charts of a free run against its log."""

import numpy as np

from coolfit.core.records import Array, Interval
from coolfit.core.signals import stretches
from coolfit.plants.frame import Frame, Signal
from coolfit.plants.logged_run import LoggedRun
from coolfit.plants.model import Evidence
from coolfit.plants.simulation import Simulation
from coolfit.reporting.charts import (
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    SKY,
    Axis,
    Chart,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    Spans,
    time_axis,
)
from coolfit.reporting.plants.words import change_unit, heading
from coolfit.reporting.text import labelled

MOST_INPUTS = 4


def _log_line(time: Array, measured: Array) -> Line:
    return Line(time, measured, "log", colour=GREY, width=1.8)


def _output_panels(output: Signal, time: Array, measured: Array, predicted: Array) -> list[Panel]:
    """The output, and under it the error, if anything was measured."""
    axis, model = Axis(labelled(output.name, output.unit)), Line(time, predicted, "model", width=1)
    if np.isnan(measured).all():
        return [Panel(axis, [model], 0.8)]
    errors: list[Mark] = [
        Rule("y", 0),
        Line(time, predicted - measured, "model less log", colour=RED, width=0.6),
    ]
    return [
        Panel(axis, [_log_line(time, measured), model], 0.8),
        Panel(Axis(heading("Error", change_unit(output))), errors, 0.3),
    ]


def _marked(panel: Panel, under: list[Mark], over: list[Mark]) -> Panel:
    return Panel(panel.y, [*under, *panel.marks, *over], panel.height)


def _shade(spans: Array, label: str, colour: str) -> Spans:
    return Spans(spans[:, 0], spans[:, 1], label, colour=colour, opacity=0.15)


def _upsets(found: Evidence) -> list[Interval]:
    return [rows.times for rows in found.left_out if rows.reason == "upset"]


def _shades(run: LoggedRun, found: Evidence, unit: float) -> list[Mark]:
    kinds: list[tuple[str, str, list[Interval]]] = [
        ("held out of a second fit", SKY, list(run.held_out)),
        ("test rows", GREEN, [run.tested] if run.tested else []),
        ("upset, left out", RED, _upsets(found)),
    ]
    shades: list[Mark] = [
        _shade(np.array(spans) / unit, label, colour) for label, colour, spans in kinds if spans
    ]
    starts = np.array(run.breaks) / unit
    return [*shades, Spans(starts, starts, colour=INK, opacity=0.7)] if run.breaks else shades


def _wild_readings(found: Evidence, unit: float) -> list[Mark]:
    wild = [rows for rows in found.left_out if rows.reason == "wild_reading"]
    times, readings = [rows.times[0] / unit for rows in wild], [rows.reading for rows in wild]
    places = [f"{rows.file} line {rows.lines[0]}" for rows in wild]
    points = Points(times, readings, "wild reading, left out", colour=RED, marker="x", places=places)
    return [points] if wild else []


def fit_chart(frame: Frame, found: Evidence) -> Chart:
    run = found.run or LoggedRun(rows=found.trace)
    rows = run.rows.copy()
    for first, last in _upsets(found):
        # Across an upset the model says nothing.
        rows[(first <= rows[:, 0]) & (rows[:, 0] <= last), 2] = np.nan
    places = np.searchsorted(rows[:, 0], run.breaks)
    seconds, measured, predicted, *inputs = np.insert(rows, places, np.nan, axis=0).T
    axis, unit = time_axis(seconds)
    time, shades = seconds / unit, _shades(run, found, unit)
    top, *errors = _output_panels(frame.output, time, measured, predicted)
    drives = [
        Panel(
            Axis(labelled(signal.name, signal.unit)),
            [Line(time, values, "input", colour=INK, width=0.7, steps=True)],
            0.3,
        )
        for signal, values in zip(frame.inputs[:MOST_INPUTS], inputs, strict=False)
    ]
    upset = [_log_line(cut.log[:, 0] / unit, cut.log[:, 1]) for cut in found.left_out if cut.log is not None]
    panels = [_marked(top, shades, [*upset, *_wild_readings(found, unit)]), *errors, *drives]
    return Chart(axis, panels, wide=True, zoom=True, is_thinned=len(run.rows) < found.rows)


def simulation_chart(run: Simulation) -> Chart:
    """Runs whose clocks start again lie end to end."""
    seconds = np.append(0, np.cumsum(np.diff(run.time).clip(min=0)))
    axis, unit = time_axis(seconds)
    time = seconds / unit
    top, *errors = _output_panels(run.output, time, run.measured, run.predicted)
    warm_ups = [(time[start], time[stop - 1]) for start, stop in stretches(~run.scored)]
    shades: list[Mark] = [_shade(np.array(warm_ups), "warm-up", ORANGE)] if warm_ups else []
    return Chart(axis, [_marked(top, shades, []), *errors], wide=True, zoom=True)
