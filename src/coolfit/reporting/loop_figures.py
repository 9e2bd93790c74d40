"""Figures of a loop's stability, responses and safe envelope."""

from typing import Any

import numpy as np

from coolfit.loops.envelope import LIMITS, Envelope
from coolfit.loops.replay import Replay
from coolfit.loops.tuning import Tuning
from coolfit.loops.verification import Verification
from coolfit.plants.frame import Frame
from coolfit.reporting.old_drawing import (
    BLACK,
    BLUE,
    COLOURS,
    GREY,
    MARKERS,
    ORANGE,
    RED,
    SKY,
    label_log_axes,
    literal,
)

_REGIONS = (
    ("#ffffff", ""),
    ("#bbbbbb", ""),
    ("#D55E00", "xx"),
    ("#E69F00", "//"),
    ("#F0E442", ".."),
    ("#56B4E9", "\\\\"),
    ("#e6e6e6", "--"),
)


def draw_stability(tuning: Tuning, figure: Any) -> None:
    locus, region, trade = figure.subplots(1, 3)
    gains = tuning.controller.gains
    frame = tuning.frame
    reach = 4 * (tuning.judged.margins.crossover_rad_s or np.abs(tuning.poles).max())
    locus.plot(*tuning.root_locus[:, 1:].T, ".", color=SKY, markersize=2)
    locus.plot(*tuning.poles.T, "x", color=BLACK, markersize=6, label="these gains")
    locus.axvline(0, color=GREY, linewidth=0.7)
    locus.set(
        xlabel="Real part [1/s]",
        ylabel="Imaginary part [rad/s]",
        xlim=(-reach, reach / 3),
        ylim=(-reach, reach),
    )
    locus.legend(loc="upper left")
    unit = literal(f"{frame.inputs[0].change_unit} per {frame.output.change_unit}")
    region.fill(*tuning.stable_region.T, color=SKY, alpha=0.3, linewidth=0, label="stable")
    region.plot(gains.kp, gains.ki, "x", color=BLACK, markersize=6, label="these gains")
    region.set(xlabel=f"kp [{unit}]", ylabel=f"ki [{unit} per s]")
    region.legend()
    trade.plot(
        [entry.margins.ms for entry in tuning.trade_off],
        [entry.load_iae for entry in tuning.trade_off],
        ".-",
        color=BLACK,
        label="best PID",
    )
    for number, (name, entry) in enumerate({"these gains": tuning.judged, **tuning.baselines}.items()):
        if entry.load_iae and entry.margins.ms < 4:
            trade.plot(
                entry.margins.ms,
                entry.load_iae,
                MARKERS[number % 8] if number else "x",
                color=COLOURS[(number - 1) % 6] if number else BLACK,
                markersize=5 if number else 7,
                label=literal(name),
            )
    for entry in tuning.trade_off[:: len(tuning.trade_off) - 1]:
        if entry.pump_energy_j and entry.load_iae:
            trade.annotate(
                f"pump {entry.pump_energy_j:.0f} J",
                (entry.margins.ms, entry.load_iae),
                (4, 4),
                textcoords="offset points",
                fontsize=7,
            )
    trade.set(
        xlabel="Ms [-]",
        ylabel=literal(f"Load IAE [{frame.output.change_unit} s per {frame.inputs[0].change_unit}]"),
        yscale="log",
    )
    label_log_axes(trade.yaxis)
    trade.legend(fontsize=7, loc="upper left", bbox_to_anchor=(1, 1), handletextpad=0.2)


def draw_scenarios(checked: Verification, names: list[str], figure: Any) -> None:
    grid = figure.subplots(2, len(names), sharex="col", squeeze=False, height_ratios=[2, 1])
    for name, (top, bottom) in zip(names, grid.T, strict=True):
        time, setpoint, output, low, high, command = checked.outcomes[name].trace.T
        top.fill_between(time, low, high, color=SKY, alpha=0.5, linewidth=0, label="95 % of draws")
        top.plot(time, setpoint, "--", color=BLACK, linewidth=0.8, label="setpoint")
        top.plot(time, output, color=BLUE, linewidth=1, label="nominal")
        top.set_title(literal(name))
        bottom.plot(time, command, color=RED, linewidth=0.8)
        bottom.set_xlabel("Time [s]")
    grid[0, 0].set_ylabel(literal(checked.frame.output.label))
    grid[1, 0].set_ylabel(literal(checked.frame.inputs[0].label))
    grid[0, 0].legend()


def draw_envelope(frame: Frame, envelope: Envelope, figure: Any) -> None:
    from matplotlib.patches import Patch

    axes, keys = figure.subplots(), []
    for status, (label, (colour, hatch)) in enumerate(zip(["safe", *LIMITS.values()], _REGIONS, strict=True)):
        if (inside := np.equal(envelope.status.T, status)).any():
            axes.contourf(
                envelope.setpoints,
                envelope.loads,
                inside * 1.0,
                [0.5, 1.5],
                colors=[colour],
                hatches=[hatch],
                alpha=0.55,
            )
            keys.append(Patch(facecolor=colour, edgecolor=GREY, hatch=hatch, alpha=0.55, label=label))
    if (safe := envelope.flow[np.isin(envelope.status, (0, len(LIMITS)))]).size > 1 and np.ptp(safe):
        levels = np.unique([float(f"{level:.2g}") for level in np.linspace(safe.min(), safe.max(), 5)[1:-1]])
        lines = axes.contour(
            envelope.setpoints, envelope.loads, envelope.flow.T, levels, colors=BLUE, linewidths=0.8
        )
        axes.clabel(lines, fmt=lambda level: literal(f"{level:g} {frame.inputs[0].unit}"), fontsize=7)
    keys += axes.plot(
        [p.setpoint for p in envelope.points],
        [p.load for p in envelope.points],
        "o",
        color=BLACK,
        markeredgecolor="white",
        markersize=7,
        label="the scenarios",
    )
    axes.set(xlabel=literal(f"Setpoint of {frame.output.label}"), ylabel=literal(frame.inputs[1].label))
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), handleheight=1.6)


def draw_replay(frame: Frame, replay: Replay, figure: Any) -> None:
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    time, setpoint, *series = replay.trace.T
    top.plot(time, setpoint, "--", color=BLACK, linewidth=0.8, label="setpoint")
    for axes, (logged, predicted), signal in (
        (top, series[:2], frame.output),
        (bottom, series[2:], frame.inputs[0]),
    ):
        axes.plot(time, logged, color=ORANGE, linewidth=2, label="log")
        axes.plot(time, predicted, color=BLUE, linewidth=1, label="simulated")
        axes.set_ylabel(literal(signal.label))
    top.legend()
    bottom.set_xlabel("Time [s]")
