"""Sections on tuned and verified loops."""

import math
from functools import partial

from coolfit.loops.envelope import Envelope
from coolfit.loops.export import gain_forms
from coolfit.loops.firmware import firmware_forms
from coolfit.loops.judging import Judged
from coolfit.loops.performance import Performance
from coolfit.loops.replay import Replay
from coolfit.loops.tuning import Tuning
from coolfit.loops.verification import Verification
from coolfit.plants.frame import Frame
from coolfit.reporting import loop_figures
from coolfit.reporting.blocks import Block, Grid, Notes, Picture, Section
from coolfit.reporting.digits import between, percent, show

_PER_PICTURE = 3


def tuning_headline(tuning: Tuning) -> list[Block]:
    controller = tuning.controller
    frame = tuning.frame
    gains = tuning.controller.gains
    unit = f"{frame.inputs[0].change_unit} per {frame.output.change_unit}"
    extras = [
        f"limits {between(controller.limits)}",
        f"a sample of {show(controller.sample_time)} s",
    ]
    if controller.feed_forward:
        extras.append("feed-forward")
    if controller.schedule:
        extras.append("scheduled gains")
    row = [
        gains.kp,
        gains.ki,
        gains.kd,
        gains.derivative_filter_s,
        gains.setpoint_weight,
        tuning.judged.margins.ms if tuning.judged.margins.stable else "unstable",
    ]
    return [
        Grid(
            [f"kp [{unit}]", f"ki [({unit})/s]", f"kd [({unit}) s]", "filter [s]", "setpoint weight", "Ms"],
            [row],
        ),
        f"The law acts on setpoint minus measurement, so {tuning.action}. It has {', '.join(extras)}.",
    ]


def _judged_row(name: str, judged: Judged) -> list[object]:
    gains, found = judged.gains, judged.margins
    margins = (
        [found.ms, found.gain_margin, found.phase_margin_deg, found.delay_margin_s]
        if found.stable
        else ["unstable", None, None, None]
    )
    return [name, gains.kp, gains.ki, gains.kd, *margins, judged.load_iae]


def _or_never(seconds: float | None) -> float | str:
    return "never" if seconds is None else seconds


def _performance_row(name: str, found: Performance) -> list[object]:
    return [
        name,
        _or_never(found.settling_s),
        found.overshoot,
        found.undershoot,
        found.iae,
        found.saturated_s,
        found.travel,
        found.cop,
    ]


def _firmware_blocks(tuning: Tuning) -> list[Block]:
    blocks: list[Block] = []
    titles = {"klipper": "Klipper", "marlin": "Marlin", "arduino": "Arduino PID library"}
    for name, form in firmware_forms(tuning).items():
        values = [f"{key} = {show(value)}" for key, value in form.items() if key not in ("usable", "notes")]
        head = ", ".join(values) if form["usable"] else "cannot run this controller"
        blocks.append(" ".join([f"{titles[name]}: {head}.", *form["notes"]]))
    return blocks


def _guard_blocks(checked: Verification) -> list[Block]:
    rows = [
        [
            name,
            guard.injected_s,
            guard.rejected_s,
            _or_never(guard.flag_raised_s),
            guard.flag_cleared_s,
        ]
        for name, outcome in checked.outcomes.items()
        if (guard := outcome.guard)
    ]
    header = ["scenario", "fault at [s]", "rejected for [s]", "flag raised at [s]", "cleared at [s]"]
    return [Grid(header, rows, "What the sensor guard did, simulated")] if rows else []


def loop_section(
    name: str,
    tuning: Tuning,
    checked: Verification | None = None,
    origin: str = "",
    extra: tuple[Block, ...] = (),
) -> Section:
    forms = gain_forms(tuning.controller.gains)
    rows = {"this controller": tuning.judged, **tuning.baselines}
    blocks: list[Block] = [*tuning_headline(tuning), Notes(tuning.findings)]
    blocks += [
        f"{title} form: " + ", ".join(f"{key} = {show(value)}" for key, value in forms[form].items()) + "."
        for form, title in (("ideal", "Ideal"), ("labview", "LabVIEW"))
    ]
    blocks += _firmware_blocks(tuning)
    if not math.isclose(tuning.ms_over_draws, tuning.judged.margins.ms):
        blocks.append(f"Over draws from the model's uncertainty, Ms reaches {show(tuning.ms_over_draws)}.")
    blocks.append(f"Sensor noise moves the actuator by {percent(tuning.actuator_noise)} of its range.")
    header = ["", "kp", "ki", "kd", "Ms", "gain margin", "phase margin [°]", "delay margin [s]", "load IAE"]
    blocks.append(
        Grid(
            header,
            [_judged_row(*row) for row in rows.items()],
            "Each margin at its worst operating point; IAE after a unit step at the actuator",
        )
    )
    blocks.append(Grid(["setpoint", "factor on the gains"], tuning.controller.schedule))
    blocks.append(
        Picture(
            f"{name}-stability",
            "Root locus as all gains scale together; the stable region at this kd; speed against robustness.",
            partial(loop_figures.draw_stability, tuning),
        )
    )
    return Section(name, [*blocks, *(verification_blocks(name, checked) if checked else ()), *extra], origin)


def _nominal_grid(checked: Verification) -> Grid:
    unit = checked.frame.output.change_unit
    header = [
        "scenario",
        "settling [s]",
        f"overshoot [{unit}]",
        f"undershoot [{unit}]",
        f"IAE [{unit} s]",
        "saturated [s]",
        f"travel [{checked.frame.inputs[0].change_unit}]",
        "COP",
    ]
    rows = [_performance_row(name, outcome.nominal) for name, outcome in checked.outcomes.items()]
    caption = (
        f"Simulated on the {checked.plant.replace('_', ' ')} plant. "
        f"Settled means within {show(checked.band)} {unit}."
    )
    return Grid(header, rows, caption)


def _risk_grid(checked: Verification) -> Grid:
    unit, first = checked.frame.output.change_unit, next(iter(checked.outcomes.values()))
    limits = [f"chance: {limit.replace('_', ' ')}" for limit in first.chances]
    rows = [
        [
            name,
            _or_never(found.worst["settling_s"]),
            found.worst["overshoot"],
            *map(percent, found.chances.values()),
        ]
        for name, found in checked.outcomes.items()
    ]
    caption = (
        f"Over {checked.draws:,} draws of the plant and its noise"
        if checked.draws > 1
        else "From one run, which says nothing of the plant's uncertainty"
    )
    return Grid(["scenario", "worst settling [s]", f"worst overshoot [{unit}]", *limits], rows, caption)


def _other_gains_grid(checked: Verification) -> Grid:
    unit, outcomes = checked.frame.output.change_unit, list(checked.outcomes.values())
    runs_of = {"this controller": [outcome.nominal for outcome in outcomes]}
    runs_of |= {other: [outcome.others[other] for outcome in outcomes] for other in outcomes[0].others}
    rows = [
        [gains, *(f"{show(_or_never(run.settling_s))}; {run.overshoot:.2g}" for run in runs)]
        for gains, runs in runs_of.items()
    ]
    caption = f"Settling [s] and overshoot [{unit}] of other gains, on the same simulated plant"
    return Grid(["gains", *checked.outcomes], rows, caption)


def _scenario_pictures(name: str, checked: Verification) -> list[Block]:
    scenarios = list(checked.outcomes)
    return [
        Picture(
            f"{name}-scenarios-{first // _PER_PICTURE + 1}",
            "Simulated responses, with the band that holds 95 % of the draws.",
            partial(loop_figures.draw_scenarios, checked, scenarios[first : first + _PER_PICTURE]),
            (10, 4),
        )
        for first in range(0, len(scenarios), _PER_PICTURE)
    ]


def _envelope_blocks(name: str, frame: Frame, envelope: Envelope) -> list[Block]:
    flow, load, *_ = frame.inputs
    header = ["scenario", frame.output.label, load.label, flow.label, "95 % interval"]
    rows = [
        [
            point.scenario,
            point.setpoint,
            point.load,
            point.flow,
            between(point.flow_interval),
            percent(point.critical_margin),
            percent(point.reversal_margin),
        ]
        for point in envelope.points
    ]
    caption = "What each steady state needs, by the correlation"
    draw = partial(loop_figures.draw_envelope, frame, envelope)
    return [
        Grid([*header, "margin to CHF", "margin to reversal"], rows, caption),
        Picture(f"{name}-envelope", "The safe envelope, with contours of the flow needed.", draw, (9, 4)),
    ]


def _replay_blocks(name: str, frame: Frame, replay: Replay) -> list[Block]:
    draw = partial(loop_figures.draw_replay, frame, replay)
    return [
        f"The closed-loop log is predicted with an RMSE of {show(replay.rmse)} {frame.output.change_unit}.",
        Picture(f"{name}-replay", "The closed-loop log and its prediction.", draw, (10, 4)),
    ]


def verification_blocks(name: str, checked: Verification) -> list[Block]:
    return [
        Notes(checked.findings),
        _nominal_grid(checked),
        *_guard_blocks(checked),
        _risk_grid(checked),
        _other_gains_grid(checked),
        *_scenario_pictures(name, checked),
        *(_envelope_blocks(name, checked.frame, checked.envelope) if checked.envelope else ()),
        *(_replay_blocks(name, checked.frame, checked.replay) if checked.replay else ()),
    ]
