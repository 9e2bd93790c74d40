"""Sections on identified plants."""

from functools import partial
from typing import Any

import numpy as np

from coolfit.plants.frame import Signal
from coolfit.plants.linearisation import linearisations
from coolfit.plants.model import Evidence, PlantModel, Ranged
from coolfit.plants.simulation import Simulation
from coolfit.reporting.blocks import Block, Grid, Notes, Picture, Section
from coolfit.reporting.digits import between, show
from coolfit.reporting.old_drawing import BLACK, BLUE, COLOURS, DASHES, GREY, literal

_METHODS = {"taylor": "Taylor series", "least_squares": "least squares", "wiener_hopf": "Wiener-Hopf"}


def _ranged(found: Ranged) -> str:
    return f"{show(found.value)} ({between(found.interval)})"


def plant_section(name: str, model: PlantModel, origin: str = "") -> Section:
    frame = model.frame
    found = model.evidence
    unit = model.frame.output.change_unit
    blocks: list[Block] = [
        (
            f"{frame.output.label} as {model.structure.name} ({model.structure.detail}), sampled every "
            f"{show(frame.sample_time)} s."
        ),
        Notes(model.findings),
    ]
    if found:
        rows = [
            [
                s.label,
                between((s.low, s.high)),
                f"{_ranged(d.gain)} {unit} per {s.change_unit}",
                "; ".join(map(_ranged, d.time_constants)),
                _ranged(d.delay),
            ]
            for s, d in zip(frame.inputs, found.dynamics.values(), strict=True)
        ]
        blocks.append(
            Grid(
                ["input", "range seen", "gain", "time constants [s]", "dead time [s]"],
                rows,
                "At the mean inputs, with 95 % intervals",
            )
        )
        blocks.append(
            Grid(
                ["rival", f"gain of {frame.inputs[0].name}", "dead time [s]"],
                [
                    [account, rival.linearise().gain, max(rival.parameters[0] - 1, 0) * frame.sample_time]
                    for account, rival in model.rivals.items()
                ],
                "What the log cannot rule out. The intervals span these, and gains must hold on all",
            )
        )
        independence = ", ".join(f"{key} {p:.2g}" for key, p in found.independence_p.items())
        blocks.append(
            f"Free-run RMSE is {show(found.rmse)} {unit}, and {show(found.held_out_rmse)} on held-out "
            f"rows. Residual tests give p = {found.whiteness_p:.2g} for whiteness, and for "
            f"independence {independence}."
        )
        if found.test_rmse is not None:
            blocks.append(
                f"On the test rows, which took no part in fitting or choosing, it is {show(found.test_rmse)}."
            )
        best = {entry.structure: entry for entry in reversed(found.candidates)}.values()
        board = [
            [e.structure, e.detail, e.parameters, e.rejected or e.held_out_rmse, "chosen" if e.chosen else ""]
            for e in found.candidates
            if e.chosen or e in best
        ]
        blocks.append(
            Grid(
                ["structure", "form", "parameters", f"held-out RMSE [{unit}]", ""],
                board,
                f"The best of each structure, of {len(found.candidates)} candidates",
            )
        )
        blocks.append(
            Picture(
                f"{name}-free-run",
                "Free run of the chosen model over the log.",
                partial(_draw_run, model, found),
                (10, 3 + 0.9 * len(frame.inputs)),
            )
        )
    if not model.linearise().stable or model.structure.name == "integrating":
        return Section(name, blocks, origin)
    blocks.append(
        Picture(
            f"{name}-linearised",
            "A step about the mean inputs: the model, and three linearisations of it.",
            partial(_draw_linearised, model),
            (6, 3),
        )
    )
    return Section(name, blocks, origin)


def simulation_section(name: str, run: Simulation) -> Section:
    output = run.output

    def draw(figure: Any) -> None:
        rows = slice(None, None, len(run.time) // 2000 + 1)
        _draw_output(
            figure.subplots(), run.time[rows], run.measured[rows], run.predicted[rows], output
        ).set_xlabel("Time [s]")

    score = (
        "There is no measured output to compare with."
        if run.rmse is None
        else f"Free-run RMSE after the warm-up: {show(run.rmse)} {output.change_unit}."
    )
    return Section(name, [score, Notes(run.findings), Picture("simulation", "The model's free run.", draw)])


def _draw_output(axes: Any, time: Any, measured: Any, predicted: Any, output: Signal) -> Any:
    axes.plot(time, measured, color=GREY, linewidth=2.2, alpha=0.55, label="log")
    axes.plot(time, predicted, color=BLUE, linewidth=1, label="model")
    axes.set_ylabel(literal(output.label))
    axes.legend(ncols=2)
    return axes


def _draw_run(model: PlantModel, found: Evidence, figure: Any) -> None:
    time, measured, predicted, *inputs = found.trace.T
    top, errors, *others = figure.subplots(
        2 + len(inputs), sharex=True, height_ratios=[3, *[1] * (1 + len(inputs))]
    )
    predicted = np.where(np.isnan(measured), np.nan, predicted)  # Across an upset, the model says nothing.
    _draw_output(top, time, measured, predicted, model.frame.output)
    errors.plot(time, predicted - measured, color=BLUE, linewidth=0.7)
    errors.set_ylabel(literal(f"Error\n[{model.frame.output.change_unit}]").replace(" [", "\n["))
    for axes, signal, values in zip(others, model.frame.inputs, inputs, strict=True):
        axes.step(time, values, where="post", color=BLACK, linewidth=0.8)
        axes.set_ylabel(literal(signal.label).replace(" [", "\n["))
    others[-1].set_xlabel("Time [s]")


def _draw_linearised(model: PlantModel, figure: Any) -> None:
    found = linearisations(model)
    axes = figure.subplots()
    frame = model.frame
    rows = slice(None, None, len(found.response) // 400 + 1)
    time = np.arange(len(found.response))[rows] * frame.sample_time
    axes.plot(
        time,
        found.response[rows],
        color=GREY,
        linewidth=3.5,
        alpha=0.5,
        label=literal(f"model, step of {found.size:.3g} {frame.inputs[0].change_unit}"),
    )
    for number, (method, label) in enumerate(_METHODS.items()):
        axes.plot(
            time,
            found.step(method)[rows],
            DASHES[number],
            color=COLOURS[number],
            label=f"{label}, RMSE {found.error(method):.2g}",
        )
    axes.set(xlabel="Time [s]", ylabel=literal(f"Change in {frame.output.name} [{frame.output.change_unit}]"))
    axes.legend()
