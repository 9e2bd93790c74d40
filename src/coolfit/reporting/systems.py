"""Sections on jet sizing and the pool-boiling heater."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from coolfit.reporting.blocks import Block, Grid, Notes, Picture, Section
from coolfit.reporting.digits import percent, show
from coolfit.reporting.old_drawing import (
    BLACK,
    BLUE,
    COLOURS,
    DASHES,
    GREY,
    MARKERS,
    ORANGE,
    RED,
    SKY,
    label_log_axes,
    literal,
)
from coolfit.systems.heater_study import HeaterStudy
from coolfit.systems.jet_system import CHF_MODELS, H_MODELS
from coolfit.systems.jets import Sizing


def jets_section(name: str, sizing: Sizing, remarks: Sequence[str] = ()) -> Section:
    fluids = sizing.fluids.values()
    designs = [sized.design for sized in sizing.fluids.values()]
    rows: list[list[object]] = [
        [
            "enters as",
            *(
                sized.states[0].phase.removesuffix(" and vapour") if sized.states else None
                for sized in fluids
            ),
        ],
        ["inlet [°C]", *(sized.inlet_temperature and sized.inlet_temperature - 273.15 for sized in fluids)],
    ]
    rows += [
        [f"budget, {part} [kJ/kg]", *(sized.budget[part] / 1e3 for sized in fluids)]
        for part in ("sensible", "latent", "superheat")
    ]
    rows.append(
        [
            "flow if all evaporated [g/s]",
            *(sized.evaporating_flow and sized.evaporating_flow * 1e3 for sized in fluids),
        ]
    )
    fields = {
        "jets": ("count", 1),
        "nozzle diameter [mm]": ("diameter", 1e3),
        "velocity [m/s]": ("velocity", 1),
        "flow [g/s]": ("mass_flow", 1e3),
        "hydraulic power [W]": ("pumping_power", 1),
    }
    rows += [
        [label, *(design and getattr(design, key) * scale for design in designs)]
        for label, (key, scale) in fields.items()
    ]
    rows.append(["wall [°C]", *(design and design.wall_temperature - 273.15 for design in designs)])
    rows += [
        [f"h, {model} [W/m²K]", *(design and design.h.get(model) for design in designs)]
        for model in H_MODELS
        if any(design and model in design.h for design in designs)
    ]
    rows += [
        [
            f"CHF, {model} [W/cm²]",
            *(design.chf[model] / 1e4 if design and model in design.chf else None for design in designs),
        ]
        for model in CHF_MODELS
    ]
    rows += [
        [label, *(percent(getattr(design, key, None)) for design in designs)]
        for label, key in (("spread of CHF", "chf_spread"), ("margin to the lowest", "margin"))
    ]
    blocks: list[Block] = [
        *remarks,
        f"The peak load is {show(float(sizing.loads.max()))} W, or {show(sizing.flux / 1e4)} W/cm².",
        Notes(sizing.findings),
    ]
    blocks.append(Grid(["", *sizing.fluids], rows, "The design with least pumping, for each fluid"))
    caption = (
        "One jet on the whole target: the three CHF models for a fluid that boils, and Martin's single-phase "
        "flux at the wall limit. Left at D/d = 10, right at 5 m/s."
    )
    blocks.append(Picture(f"{name}-sweeps", caption, partial(_draw_sweeps, sizing), (10, 3.4)))
    if len(sizing.loads) > 1 and any(designs):
        blocks.append(
            Picture(
                f"{name}-profile",
                "The load, and the least flow that keeps the margin with the sized nozzles.",
                partial(_draw_profile, sizing),
                (10, 2.8),
            )
        )
    return Section(name, blocks, "computed")


def _draw_sweeps(sizing: Sizing, figure: Any) -> None:
    left, right = figure.subplots(1, 2, sharey=True)
    for number, (name, sized) in enumerate(sizing.fluids.items()):
        style = {"color": COLOURS[number % 6], "marker": MARKERS[number % 8], "markevery": 8, "linewidth": 1}
        right.plot([], [], label=literal(name), **style)
        for axes, sweep in ((left, sized.by_reynolds), (right, sized.by_spacing)):
            for dash, fluxes in zip(DASHES, sweep[:, 1:].T, strict=True):
                axes.plot(sweep[:, 0], np.where(fluxes > 0, fluxes / 1e4, np.nan), linestyle=dash, **style)
    for dash, model in zip(DASHES, (*CHF_MODELS, "single phase"), strict=True):
        right.plot([], [], dash, color=GREY, label=model)
    left.set(xlabel="Nozzle Re [-]", ylabel="Heat flux [W/cm²]", xscale="log", yscale="log")
    label_log_axes(left.xaxis, left.yaxis)
    right.set_xlabel("D/d [-]")
    right.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _draw_profile(sizing: Sizing, figure: Any) -> None:
    load, flow = figure.subplots(1, 2)
    load.step(sizing.times / 60, sizing.loads, where="post", color=BLACK)
    for number, (name, sized) in enumerate(sizing.fluids.items()):
        if sized.design:
            flow.step(
                sizing.times / 60,
                sized.design.flows * 1e3,
                DASHES[number % 4],
                where="post",
                color=COLOURS[number % 6],
                label=literal(name),
            )
    load.set(xlabel="Time [min]", ylabel="Load [W]", ylim=0)
    flow.set(xlabel="Time [min]", ylabel="Flow [g/s]", yscale="log")
    label_log_axes(flow.yaxis)
    flow.legend(loc="upper left", bbox_to_anchor=(1, 1))


def heater_section(name: str, cases: Sequence[HeaterStudy]) -> Section:
    first = cases[0]
    limit = (
        "No thickness can be stabilised at this length."
        if first.thinnest is None
        else f"The thinnest heater that can be stabilised is {show(first.thinnest * 1e3)} mm."
    )
    blocks: list[Block] = [
        f"The boiling curve is {first.curve.origin}. At {show(first.flux / 1e4)} W/cm² its transition state "
        f"has {show(first.superheat)} K of superheat. {limit}"
    ]
    blocks.append(Notes([finding for case in cases for finding in case.findings]))
    blocks.append(
        Grid(
            ["thickness [mm]", "can be stabilised", "simulated with the observer"],
            [[case.thickness * 1e3, case.can_be_stabilised, case.verdict] for case in cases],
        )
    )
    states = [
        [
            case.thickness * 1e3,
            e.name,
            f"{e.surface.min():.3g} to {e.surface.max():.3g}" if np.ptp(e.surface) else float(e.surface[0]),
            e.growth_rate,
            e.growth_rate < 0,
        ]
        for case in cases
        for e in case.equilibria
    ]
    blocks.append(
        Grid(
            ["thickness [mm]", "equilibrium", "superheat [K]", "growth rate [1/s]", "stable"],
            states,
            "Equilibria without control",
        )
    )
    blocks.append(
        Picture(
            f"{name}-heater",
            "The boiling curve; the uniform poles as the feedback grows; and each thickness in closed loop.",
            partial(_draw_heater, cases),
            (10, 3 + 2 * len(cases)),
        )
    )
    return Section(name, blocks, "simulated")


def _draw_heater(cases: Sequence[HeaterStudy], figure: Any) -> None:
    ((curve, poles), *rows) = figure.subplots(1 + len(cases), 2)
    first = cases[0]
    superheat = np.linspace(0, 1.5 * first.curve.minimum_superheat, 200)
    curve.plot(superheat, first.curve.flux(superheat) / 1e4, color=BLACK)
    curve.plot(first.superheat, first.flux / 1e4, "o", color=RED, label="target")
    curve.set(xlabel="Superheat [K]", ylabel="Heat flux [W/cm²]")
    curve.legend()
    factors, real, _ = first.pole_trajectories.T
    poles.plot(factors, real, ".", color=BLUE)
    poles.axhline(0, color=GREY, linewidth=0.7)
    poles.set(
        xlabel="Factor on the feedback [-]",
        ylabel="Real part of the poles [1/s]",
        ylim=(-12 * real.max(), 2 * real.max()),
    )
    for case, (corners, supply) in zip(cases, rows, strict=True):
        time, left, right, *estimates, extra = case.trace.T
        corners.plot(
            time, np.transpose(estimates), color=SKY, linewidth=3.5, alpha=0.4, label=["observer", None]
        )
        corners.plot(time, left, color=BLUE, label="left corner")
        corners.plot(time, right, "--", color=ORANGE, label="right corner")
        corners.set(
            xlabel="Time [s]", ylabel="Superheat [K]", title=f"{case.thickness * 1e3:g} mm: {case.verdict}"
        )
        corners.legend(ncols=3)
        supply.plot(time, extra / case.flux, color=RED)
        supply.set(xlabel="Time [s]", ylabel="Extra flux over supply [-]")
