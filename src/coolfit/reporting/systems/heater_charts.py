"""Charts of a pool-boiling heater."""

import numpy as np

from coolfit.reporting.charts import (
    BLUE,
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
    time_axis,
)
from coolfit.reporting.systems.stated import InUnit
from coolfit.systems.heater_study import HeaterStudy


def curve_chart(case: HeaterStudy) -> Chart:
    curve, flux = case.curve, InUnit(case.units.flux)
    crossings = curve.superheats(case.flux)
    stable = [superheat for regime, superheat in crossings.items() if regime != "transition"]
    # Film boiling may carry the supply only at a far higher superheat.
    end = np.clip(1.1 * max(stable), 1.5 * curve.minimum_superheat, 5 * curve.minimum_superheat)
    superheats = np.union1d(np.linspace(0, end, 300), [curve.peak_superheat, curve.minimum_superheat])
    stable = [superheat for superheat in stable if superheat < end]
    supply = float(flux.values(case.flux))
    marks: list[Mark] = [
        Line(superheats, flux.values(curve.flux(superheats)), "boiling curve", colour=INK),
        Rule("y", supply, "supply", dash="--"),
        Points(stable, [supply] * len(stable), "stable by itself", size=6),
        Points([case.superheat], [supply], "target", colour=RED, marker="D", size=6),
    ]
    return Chart(Axis("Superheat [K]"), [Panel(Axis(flux.heading("Heat flux")), marks)])


def poles_chart(case: HeaterStudy) -> Chart:
    factors, real, _ = case.pole_trajectories.T
    growth = real.max()
    slowest_in_use = real[np.isclose(factors, 1)].max()
    limits = (min(-12 * growth, 2 * slowest_in_use), 2 * growth)
    marks: list[Mark] = [
        Rule("y", 0),
        Rule("x", 1, "as designed", dash="--"),
        Points(factors, real, "pole", size=3),
    ]
    return Chart(Axis("Factor on the feedback"), [Panel(Axis("Real part [1/s]", limits=limits), marks)])


def loop_chart(case: HeaterStudy) -> Chart:
    seconds, left, right, left_estimate, right_estimate, extra = case.trace.T
    axis, unit = time_axis(seconds)
    time, flux = seconds / unit, InUnit(case.units.flux)
    corners: list[Mark] = [
        Rule("y", case.superheat, "target", colour=GREY, dash=":"),
        Line(
            np.r_[time, np.nan, time],
            np.r_[left_estimate, np.nan, right_estimate],
            "observer",
            colour=SKY,
            width=3,
        ),
        Line(time, left, "left corner", colour=BLUE),
        Line(time, right, "right corner", colour=ORANGE, dash="--"),
    ]
    supply: list[Mark] = [Rule("y", 0), Line(time, flux.values(extra), "extra flux", colour=RED)]
    panels = [
        Panel(Axis("Superheat [K]"), corners, 0.7),
        Panel(Axis(flux.heading("Extra flux")), supply, 0.4),
    ]
    return Chart(axis, panels)
