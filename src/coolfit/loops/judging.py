"""How given gains do on a plant: margins, load error and pump energy."""

from collections.abc import Mapping

import numpy as np

from coolfit.core.records import Finding, Record, error, warning
from coolfit.loops.controller import Controller, Gains
from coolfit.loops.operating_points import Point
from coolfit.loops.performance import Demands, performance
from coolfit.loops.scenarios import Script, machines_for, run
from coolfit.loops.shaping import load_error
from coolfit.loops.stability import Margins, margins
from coolfit.plants.model import PlantModel


class Judged(Record):
    """Each margin at its own worst operating point, and the mean error after a unit step at the actuator."""

    gains: Gains
    margins: Margins
    load_iae: float | None
    pump_energy_j: float | None = None


def _least_margins(found: list[Margins]) -> dict[str, float | None]:
    """The point with the highest Ms need not be the one with the least gain, phase or delay to spare."""
    return {
        name: min((value for entry in found if (value := getattr(entry, name)) is not None), default=None)
        for name in ("gain_margin", "phase_margin_deg", "delay_margin_s")
    }


def judge_at_points(points: list[Point], controller: Controller) -> tuple[Judged, Point]:
    """Also the point with the highest Ms."""
    found = [margins(point.linear, controller.at(point.setpoint)) for point in points]
    worst = max(range(len(points)), key=lambda i: (not found[i].stable, found[i].ms))
    iae = (
        np.mean([load_error(point.linear, controller.at(point.setpoint)) for point in points])
        if found[worst].stable
        else np.inf
    )
    least = found[worst].model_copy(update=_least_margins(found))
    judged = Judged(gains=controller.gains, margins=least, load_iae=iae if np.isfinite(iae) else None)
    return judged, points[worst]


def judge_gains(
    model: PlantModel,
    points: list[Point],
    scripts: Mapping[str, Script],
    demands: Demands,
    controller: Controller,
    gains: Gains,
) -> Judged:
    controller = controller.with_gains(gains)
    judged = judge_at_points(points, controller)[0]
    if not (demands.pump and scripts):
        return judged
    runs = [
        performance(
            run(machines_for(model, s), s, controller, model.frame.sample_time), s, model.frame, demands
        )
        for s in scripts.values()
    ]
    return judged.model_copy(update={"pump_energy_j": sum(found.pump_energy_j or 0 for found in runs)})


def verdict(found: Margins, ms: float, noise: float) -> list[Finding]:
    findings = []
    if not found.stable:
        findings.append(
            error(
                "unstable",
                "These gains make the loop unstable. Check their sign and units: "
                "they act on setpoint minus measurement.",
            )
        )
    elif found.ms > ms:
        findings.append(
            warning(
                "fragile", f"These gains give Ms = {found.ms:.2f}, above the limit of {ms:g}. Lower them."
            )
        )
    if noise > 0.1:
        findings.append(
            warning(
                "noisy_actuator",
                f"Sensor noise will shake the actuator by {noise:.0%} of its range. "
                "Set `actuator_noise` to trade speed for calm.",
            )
        )
    return findings
