"""How far a loop is from instability, beside the tuning rules."""

from functools import partial

import numpy as np

from coolfit.loops.judging import Judged
from coolfit.loops.tuning import Tuning
from coolfit.reporting.blocks import Block, Grid, Plot, Section
from coolfit.reporting.charts import (
    GREY,
    INK,
    RED,
    SKY,
    Axis,
    Chart,
    Line,
    Mark,
    Panel,
    Points,
    Region,
    Rule,
    colour_of,
    marker_of,
)
from coolfit.reporting.digits import evened, percent, show
from coolfit.reporting.loops.words import change_unit, gain_units
from coolfit.reporting.text import symbol

_OURS = "these gains"
# Gains with a higher Ms would squeeze all others into a corner of the figure. The table has them.
_HIGHEST_MS_DRAWN = 4


def _ours(x: object, y: object) -> Points:
    return Points(np.asarray(x), np.asarray(y), _OURS, colour=INK, marker="x", size=7)


def _load_unit(tuning: Tuning) -> str:
    return f"{change_unit(tuning.frame.output)} s per {change_unit(tuning.frame.inputs[0])}"


def trade_off_chart(tuning: Tuning) -> Chart:
    front = [judged for judged in tuning.trade_off if judged.load_iae]
    peaks, errors = [judged.margins.ms for judged in front], [judged.load_iae or 0 for judged in front]
    marks: list[Mark] = [Line(peaks, errors, "tuned to other limits", colour=GREY, marker="o")]
    if tuning.ms_limit:
        marks.append(Rule("x", tuning.ms_limit, "limit on Ms", colour=RED, dash=":"))
    for number, (name, judged) in enumerate(tuning.baselines.items()):
        if judged.load_iae and judged.margins.ms < _HIGHEST_MS_DRAWN:
            colour, marker = colour_of(number), marker_of(number + 1)
            marks.append(
                Points(judged.margins.ms, judged.load_iae, name, colour=colour, marker=marker, size=6)
            )
    if tuning.judged.load_iae:
        marks.append(_ours(tuning.judged.margins.ms, tuning.judged.load_iae))
    drawn = [error for mark in marks if isinstance(mark, Line | Points) for error in np.ravel(mark.y)]
    is_spread = max(drawn, default=0) > 10 * min(drawn, default=0)
    error_axis = Axis(f"Load IAE [{_load_unit(tuning)}]", log=bool(is_spread))
    return Chart(Axis("Sensitivity peak Ms"), [Panel(error_axis, marks, 0.85)])


def stable_region_chart(tuning: Tuning) -> Chart:
    gains, units = tuning.controller.gains, gain_units(tuning.frame)
    kp, ki = tuning.stable_region.T
    # The boundary's last point lies just across ki = 0, where no loop is stable.
    ki = np.where(ki * ki[np.abs(ki).argmax()] < 0, 0, ki)
    marks: list[Mark] = [Region(kp, ki, "stable"), _ours(gains.kp, gains.ki)]
    return Chart(Axis(f"kp [{units[0]}]"), [Panel(Axis(f"ki [{units[1]}]"), marks, 0.85)])


def root_locus_chart(tuning: Tuning) -> Chart:
    poles = tuning.poles.reshape(-1, 2)
    reach = 4 * (tuning.judged.margins.crossover_rad_s or np.abs(poles).max(initial=0) or 1)
    # An unstable pole must be in sight.
    unstable = poles[poles[:, 0] > 0]
    reach = max(reach, 1.2 * np.abs(unstable).max(initial=0))
    right = max(reach / 3, 1.2 * unstable[:, 0].max(initial=0))
    _, real, imaginary = tuning.root_locus.reshape(-1, 3).T
    marks: list[Mark] = [
        Rule("x", 0),
        Points(real, imaginary, "gains scaled by 0.02 to 6", colour=SKY, size=2.5),
        _ours(*poles.T),
    ]
    panel = Panel(Axis("Imaginary part [rad/s]", limits=(-reach, reach)), marks, 0.85)
    return Chart(Axis("Real part [1/s]", limits=(-reach, right)), [panel])


def _margin_cells(judged: Judged) -> list[object]:
    found = judged.margins
    if not found.stable:
        return ["unstable", None, None, None, None]
    margins = (found.gain_margin, found.phase_margin_deg, found.delay_margin_s)
    shown = ["no limit" if margin is None else show(margin, 3) for margin in margins]
    return [show(found.ms, 3), *shown, show(judged.load_iae, 3)]


def _margins_grid(tuning: Tuning) -> Grid:
    rows = [
        [name, *(show(gain, 3) for gain in (j.gains.kp, j.gains.ki, j.gains.kd)), *_margin_cells(j)]
        for name, j in [(_OURS, tuning.judged), *tuning.baselines.items()]
    ]
    header = ["gains", "kp", "ki", "kd", "Ms", "gain margin", "phase margin [°]", "delay margin [s]"]
    caption = "Gains in parallel form beside tuning rules, with each margin at its worst operating point"
    return Grid([*header, "load IAE"], evened(rows), caption)


def _pump_grids(tuning: Tuning) -> list[Grid]:
    rows = [
        [show(judged.margins.ms, 3), show(judged.load_iae, 3), show(judged.pump_energy_j, 3)]
        for judged in tuning.trade_off
        if judged.pump_energy_j
    ]
    header = ["Ms", f"load IAE [{_load_unit(tuning)}]", "pump energy [J]"]
    caption = "Gains tuned to each limit on Ms, and the pump's simulated energy over the scenarios"
    return [Grid(header, evened(rows), caption)] if rows else []


def _doubts(tuning: Tuning) -> str:
    margins, sentences = tuning.judged.margins, []
    if margins.stable and not np.isfinite(tuning.ms_over_draws):
        sentences.append("Some plants within the model's uncertainty make the loop unstable.")
    elif margins.stable and (worst := show(tuning.ms_over_draws, 3)) != show(margins.ms, 3):
        sentences.append(f"Over the model's uncertainty, Ms reaches {worst}.")
    if tuning.actuator_noise:
        actuator = symbol(tuning.frame.inputs[0].name)
        sentences.append(f"Sensor noise moves {actuator} by {percent(tuning.actuator_noise)} of its range.")
    return " ".join(sentences)


def _plots(tuning: Tuning) -> list[Plot]:
    unscheduled = " The cross is before the schedule's factor." * bool(tuning.controller.schedule)
    return [
        Plot(
            "trade-off",
            "Speed against robustness: lower is faster, and further left is more robust. Unlike the "
            "rules, the gains on the line also allow for the model's uncertainty and the sensor's noise. "
            f"Gains that are unstable or have an Ms over {_HIGHEST_MS_DRAWN} are left out.",
            partial(trade_off_chart, tuning),
        ),
        Plot(
            "stable-region",
            "The kp and ki that keep the loop stable with this kd, at the least robust operating point."
            + unscheduled,
            partial(stable_region_chart, tuning),
        ),
        Plot(
            "root-locus",
            "The slowest closed-loop poles as all three gains scale together. A pole to the right of the "
            "line is unstable.",
            partial(root_locus_chart, tuning),
        ),
    ]


def robustness_part(tuning: Tuning) -> Section:
    term = (
        "Load IAE is the integral of the absolute error after a step at the actuator, in "
        f"{_load_unit(tuning)}."
    )
    blocks: list[Block] = [_doubts(tuning), _margins_grid(tuning), term, *_plots(tuning)]
    pumping = [Section("Pump energy", [grid], is_detail=True) for grid in _pump_grids(tuning)]
    return Section("Robustness", blocks, parts=pumping)
