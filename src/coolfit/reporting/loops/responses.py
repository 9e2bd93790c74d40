"""A loop's responses in time: simulated scenarios, a linear step, and a replayed log."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from coolfit.core.records import Array
from coolfit.loops.replay import Replay
from coolfit.loops.tuning import Tuning
from coolfit.loops.verification import Outcome, Verification
from coolfit.plants.frame import Frame
from coolfit.quantities.units import split_quantity
from coolfit.reporting.blocks import Plot, Section
from coolfit.reporting.charts import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    Axis,
    Band,
    Chart,
    Line,
    Mark,
    Panel,
    Rule,
    time_axis,
)
from coolfit.reporting.loops.words import change, change_unit, heading, scenario_name, story
from coolfit.reporting.text import symbol

_MOST_RESPONSES = 6
_OUTPUT_HEIGHT, _ACTUATOR_HEIGHT = 0.72, 0.4


def draws_of(outcome: Outcome, checked: Verification) -> int:
    return outcome.draws or checked.draws


def is_unsafe(outcome: Outcome) -> bool:
    return bool(outcome.unreachable or outcome.chances.get("dry_out"))


def has_fault(outcome: Outcome) -> bool:
    return outcome.guard is not None and outcome.guard.injected_s is not None


def stated_limits(checked: Verification) -> dict[str, float]:
    """By their keys among the chances. The default on overshoot is the tuner's aim, and no risk."""
    limits = checked.limits.model_dump(exclude={"actuator"}) if checked.limits else {}
    return {key: limit for key, limit in limits.items() if limit is not None}


def worst_first(checked: Verification) -> list[str]:
    """Unsafe scenarios, those that break a limit, and then the slowest. A failed sensor tests no gains."""

    def badness(name: str) -> tuple[bool, bool, float, float]:
        outcome = checked.outcomes[name]
        risk = max(outcome.chances[key] for key in ("never_settles", *stated_limits(checked)))
        settling = np.inf if outcome.nominal.settling_s is None else outcome.nominal.settling_s
        return is_unsafe(outcome), not has_fault(outcome), risk, settling

    return sorted(checked.outcomes, key=badness, reverse=True)


def _setpoint(time: Array, values: Array) -> Line:
    return Line(time, values, "setpoint", colour=INK, dash="--", width=0.8, steps=True)


def _while_moving(outcome: Outcome, band: float) -> Array:
    """The trace until well after the output last moves, so that a long calm does not squeeze the response."""
    _, setpoint, output, low, high, _ = outcome.trace.T
    is_off = ~(np.abs(np.array([output, low, high]) - setpoint).max(axis=0) <= band / 2)
    # Later steps and load profiles stay in sight, however little they move the output.
    scenario = outcome.scenario
    if scenario is None or scenario.profile or not is_off.any():
        return outcome.trace
    if any(split_quantity(step["at"])[0] for step in scenario.steps):
        return outcome.trace
    return outcome.trace[: max(3 * np.flatnonzero(is_off)[-1], len(setpoint) // 10, 20) + 1]


def response_chart(checked: Verification, name: str, actuator_limits: Sequence[float]) -> Chart:
    frame, outcome = checked.frame, checked.outcomes[name]
    seconds, setpoint, output, low, high, command = _while_moving(outcome, checked.band).T
    axis, length = time_axis(seconds)
    time, settled = seconds / length, f"within {change(checked.band, frame.output)}"
    top: list[Mark] = [
        Band(time, setpoint - checked.band, setpoint + checked.band, settled, colour=GREY, opacity=0.22),
        _setpoint(time, setpoint),
    ]
    if draws_of(outcome, checked) > 1:
        top.append(Band(time, low, high, "95 % of draws", opacity=0.5))
    top.append(Line(time, output, symbol(frame.output.name)))
    if (highest := stated_limits(checked).get("highest")) is not None:
        top.append(Rule("y", highest, "highest allowed", colour=RED, dash="-."))
    actuator = symbol(frame.inputs[0].name)
    bottom: list[Mark] = [Line(time, command, actuator, colour=GREEN, width=0.9, steps=True)]
    bottom += [Rule("y", limit, f"limits of {actuator}", colour=RED, dash=":") for limit in actuator_limits]
    return _stacked(axis, (heading(frame.output), top), (heading(frame.inputs[0]), bottom))


def _stacked(time: Axis, output: tuple[str, list[Mark]], actuator: tuple[str, list[Mark]]) -> Chart:
    panels = [
        Panel(Axis(output[0]), output[1], _OUTPUT_HEIGHT),
        Panel(Axis(actuator[0]), actuator[1], _ACTUATOR_HEIGHT),
    ]
    return Chart(time, panels, simulated=True)


def response_plots(checked: Verification, actuator_limits: Sequence[float]) -> list[Plot]:
    plots: dict[str, Plot] = {}
    for name in worst_first(checked)[:_MOST_RESPONSES]:
        key = "response-" + re.sub(r"[^a-z0-9.]+", "-", name.lower())[:40].strip("-")
        while key in plots or key.endswith("-"):
            key = f"{key.rstrip('-')}-{len(plots) + 1}"
        outcome = checked.outcomes[name]
        told = story(outcome.scenario, checked.frame)
        if len(_while_moving(outcome, checked.band)) < len(outcome.trace):
            told += " The rest of the run stays settled, and is left out."
        caption = f"Simulated response in the scenario “{scenario_name(name)}”. {told}".strip()
        plots[key] = Plot(key, caption, partial(response_chart, checked, name, actuator_limits))
    return list(plots.values())


def step_chart(frame: Frame, step: Array) -> Chart:
    seconds, output, command = step.T
    axis, length = time_axis(seconds)
    time, actuator = seconds / length, frame.inputs[0]
    top: list[Mark] = [_setpoint(time, np.ones(len(time))), Line(time, output, symbol(frame.output.name))]
    bottom: list[Mark] = [Line(time, command, symbol(actuator.name), colour=GREEN, width=0.9, steps=True)]
    labels = [f"Change in {symbol(s.name)} [{change_unit(s)}]" for s in (frame.output, actuator)]
    return _stacked(axis, (labels[0], top), (labels[1], bottom))


def step_plots(tuning: Tuning) -> list[Plot]:
    if tuning.setpoint_step is None:
        return []
    caption = (
        f"Simulated response to a setpoint step of {change(1, tuning.frame.output)}. The plant is linearised "
        "at its least robust operating point, with no limits, noise or feed-forward."
    )
    return [Plot("response", caption, partial(step_chart, tuning.frame, tuning.setpoint_step))]


def replay_chart(frame: Frame, replay: Replay) -> Chart:
    seconds, setpoint, logged, predicted, logged_command, predicted_command = replay.trace.T
    axis, length = time_axis(seconds)
    time = seconds / length

    def compared(log: Array, simulation: Array) -> list[Mark]:
        return [
            Line(time, log, "log", colour=ORANGE, width=1.8),
            Line(time, simulation, "simulated", colour=BLUE, width=1),
        ]

    panels = [
        Panel(
            Axis(heading(frame.output)),
            [_setpoint(time, setpoint), *compared(logged, predicted)],
            _OUTPUT_HEIGHT,
        ),
        Panel(Axis(heading(frame.inputs[0])), compared(logged_command, predicted_command), _ACTUATOR_HEIGHT),
    ]
    return Chart(axis, panels, wide=True)


def replay_part(frame: Frame, replay: Replay) -> Section:
    output, actuator = frame.output, frame.inputs[0]
    errors = (
        f"The simulated loop follows the log with an RMS error of {change(replay.rmse, output)} in "
        f"{symbol(output.name)} and {change(replay.command_rmse, actuator)} in {symbol(actuator.name)}."
    )
    caption = (
        "A closed-loop log, and the same loop simulated from its setpoints and loads. The simulation takes "
        f"only its start from the logged {symbol(output.name)}."
    )
    plot = Plot("replay", caption, partial(replay_chart, frame, replay))
    return Section("Against a closed-loop log", [errors, plot])
