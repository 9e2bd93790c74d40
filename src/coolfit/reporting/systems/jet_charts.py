"""Charts of sized jets."""

import numpy as np

from coolfit.core.records import Array
from coolfit.reporting.charts import (
    INK,
    RED,
    Axis,
    Chart,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    colour_of,
    dash_of,
    marker_of,
    time_axis,
)
from coolfit.reporting.systems.stated import InUnit
from coolfit.systems.jet_system import CHF_MODELS
from coolfit.systems.jets import Sizing

FLUX, FLOW = InUnit("W/cm2"), InUnit("g/s")
AUTHORS = {
    "monde": "Monde",
    "katto_yokoya": "Katto and Yokoya",
    "sharan_lienhard": "Sharan and Lienhard",
    "martin_single": "Martin, one jet",
    "martin_array": "Martin, array",
    "womac_submerged": "Womac, submerged",
    "womac_free": "Womac, free surface",
    "garimella_rice_near": "Garimella and Rice, near",
    "garimella_rice_far": "Garimella and Rice, far",
}


def margin_chart(sizing: Sizing) -> Chart:
    """Each design's critical fluxes, against the load."""
    boiling = {
        name: sized.design.chf for name, sized in sizing.fluids.items() if sized.design and sized.design.chf
    }
    peak = float(FLUX.values(sizing.flux))
    marks: list[Mark] = [Rule("x", peak, "peak load", colour=INK)]
    if sizing.margin:
        marks.append(Rule("x", peak / (1 - sizing.margin), "least CHF allowed", colour=RED, dash="--"))
    for number, model in enumerate(CHF_MODELS):
        fluxes = FLUX.values([found.get(model, np.nan) for found in boiling.values()])
        # Side by side, so that equal fluxes do not hide each other.
        places = np.arange(len(boiling)) + 0.18 * (number - 1)
        marks.append(
            Points(fluxes, places, AUTHORS[model], colour=colour_of(number), marker=marker_of(number), size=5)
        )
    highest = FLUX.values(max(max(found.values()) for found in boiling.values()))
    axis = Axis(FLUX.heading("Critical heat flux"), limits=(0, 1.08 * float(highest)))
    return Chart(axis, [Panel(Axis("", names=list(boiling)), marks)])


def profile_chart(sizing: Sizing) -> Chart:
    axis, unit = time_axis(sizing.times)
    time, load = sizing.times / unit, InUnit(sizing.units.load)
    flows = [
        Line(time, FLOW.values(sized.design.flows), name, colour=colour_of(n), dash=dash_of(n), steps=True)
        for n, (name, sized) in enumerate(sizing.fluids.items())
        if sized.design
    ]
    loads = load.values(sizing.loads)
    load_axis = Axis(load.heading("Load"), limits=(0, 1.1 * loads.max()))
    panels = [Panel(load_axis, [Line(time, loads, "load", colour=INK, steps=True)], 0.35)]
    if flows:
        panels.append(Panel(Axis(FLOW.heading("Flow"), log=len(flows) > 1), flows, 0.55))
    return Chart(axis, panels)


def sweep_chart(sizing: Sizing, sweep: Array, swept: Axis) -> Chart:
    """`sweep` is one fluid's `by_reynolds` or `by_spacing`."""
    labels = [*(f"CHF, {AUTHORS[model]}" for model in CHF_MODELS), "no boiling, Martin"]
    marks: list[Mark] = [
        Line(sweep[:, 0], np.where(fluxes > 0, fluxes, np.nan), label, colour=colour_of(n), dash=dash_of(n))
        for n, (label, fluxes) in enumerate(zip(labels, FLUX.values(sweep[:, 1:].T), strict=True))
        if (fluxes > 0).any()
    ]
    marks.append(Rule("y", float(FLUX.values(sizing.flux)), "peak load", colour=INK))
    return Chart(swept, [Panel(Axis(FLUX.heading("Heat flux"), log=True), marks, 0.85)])
