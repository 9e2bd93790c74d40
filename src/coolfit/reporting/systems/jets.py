"""The section on sized jets."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from coolfit.reporting.blocks import Block, Facts, Grid, Notes, Plot, Section
from coolfit.reporting.charts import Axis
from coolfit.reporting.digits import percent, show
from coolfit.reporting.systems.jet_charts import AUTHORS, FLOW, FLUX, margin_chart, profile_chart, sweep_chart
from coolfit.reporting.systems.stated import InUnit
from coolfit.reporting.text import symbol
from coolfit.systems.jet_system import CHF_MODELS, H_MODELS
from coolfit.systems.jets import SWEPT_SPACING, SWEPT_VELOCITY, JetDesign, Sizing

_MOST_SWEPT_FLUIDS = 4
_POWER, _HEAT = InUnit("W"), InUnit("kJ/kg")


def _designs(sizing: Sizing) -> dict[str, JetDesign]:
    return {name: sized.design for name, sized in sizing.fluids.items() if sized.design}


def _row(sizing: Sizing, label: str, cell: Callable[[JetDesign], object]) -> list[object]:
    return [label, *(cell(sized.design) if sized.design else None for sized in sizing.fluids.values())]


def _facts(sizing: Sizing) -> Facts:
    designs = _designs(sizing)
    if not designs:
        return Facts([("Design", "none within limits"), ("Peak heat flux", FLUX.text(sizing.flux))])
    name, best = min(designs.items(), key=lambda pair: pair[1].pumping_power)
    length, temperature = InUnit(sizing.units.length), InUnit(sizing.units.temperature)
    wall = temperature.text(best.wall_temperature)
    items = [
        ("Least pumping", f"{_POWER.text(best.pumping_power, 2)}, {name}"),
        ("Jets", f"{best.count} × {length.text(best.diameter)}"),
        ("Flow", f"{FLOW.text(best.mass_flow)}, at {show(best.velocity, 3)} m/s"),
        ("Wall", f"{wall} (limit {temperature.text(sizing.wall_limit, 4)})" if sizing.wall_limit else wall),
    ]
    if best.margin is not None:
        needed = "" if sizing.margin is None else f" (at least {percent(sizing.margin)})"
        items.append(("Margin to the lowest CHF", percent(best.margin) + needed))
    return Facts(items)


def _design_table(sizing: Sizing) -> Grid:
    length, temperature = InUnit(sizing.units.length), InUnit(sizing.units.temperature)
    row = partial(_row, sizing)
    rows = [
        row(_POWER.heading("hydraulic power"), lambda design: _POWER.cell(design.pumping_power)),
        row("jets", lambda design: design.count),
        row(length.heading("nozzle diameter"), lambda design: length.cell(design.diameter)),
        row("velocity [m/s]", lambda design: show(design.velocity, 3)),
        row(FLOW.heading("flow"), lambda design: FLOW.cell(design.mass_flow)),
        row(temperature.heading("wall"), lambda design: temperature.cell(design.wall_temperature)),
    ]
    if any(design.chf for design in _designs(sizing).values()):
        rows.append(row("margin to the lowest CHF", lambda design: percent(design.margin)))
    return Grid(["", *sizing.fluids], rows, "The design with least pumping for each fluid, at the peak load")


def _correlations_table(sizing: Sizing) -> Grid:
    designs, row = _designs(sizing).values(), partial(_row, sizing)
    rows = [
        row(FLUX.heading(f"CHF, {AUTHORS[model]}"), partial(_chf, model))
        for model in CHF_MODELS
        if any(model in design.chf for design in designs)
    ]
    if rows:
        rows.append(row("highest CHF above the lowest", lambda design: percent(design.chf_spread)))
    rows += [
        row(f"{symbol('h')}, {AUTHORS[model]} [W/m²-K]", partial(_h, model))
        for model in H_MODELS
        if any(model in design.h for design in designs)
    ]
    return Grid(["", *sizing.fluids], rows, "What each correlation gives, where it applies to the design")


def _chf(model: str, design: JetDesign) -> str:
    return FLUX.cell(design.chf.get(model))


def _h(model: str, design: JetDesign) -> str:
    return show(design.h.get(model), 3)


def _budget_table(sizing: Sizing) -> Grid:
    fluids, temperature = sizing.fluids.values(), InUnit(sizing.units.temperature)
    phases = [sized.states[0].phase.removesuffix(" and vapour") if sized.states else None for sized in fluids]
    parts = {"sensible": "sensible heat", "latent": "latent heat", "superheat": "superheat of the vapour"}
    rows: list[list[object]] = [
        ["properties taken as", *phases],
        [temperature.heading("inlet"), *(temperature.cell(sized.inlet_temperature) for sized in fluids)],
    ]
    for part, words in parts.items():
        if any(sized.budget[part] for sized in fluids):
            rows.append([_HEAT.heading(words), *(_HEAT.cell(sized.budget[part]) for sized in fluids)])
    if any(sized.evaporating_flow for sized in fluids):
        rows.append(
            [FLOW.heading("flow if all evaporated"), *(FLOW.cell(s.evaporating_flow) for s in fluids)]
        )
    return Grid(["", *sizing.fluids], rows, "The heat that each fluid can take up")


def _design_plots(sizing: Sizing) -> list[Block]:
    plots: list[Block] = []
    if any(design.chf for design in _designs(sizing).values()):
        caption = (
            "The critical heat flux (CHF) of each design by three correlations. The lowest sets the margin."
        )
        plots.append(Plot("margin", caption, partial(margin_chart, sizing)))
    if len(sizing.loads) > 1:
        caption = "The load, and the least flow through the sized nozzles that meets the limits at that load."
        plots.append(Plot("profile", caption, partial(profile_chart, sizing)))
    return plots


def _sweeps(sizing: Sizing) -> Section:
    blocks: list[Block] = [
        f"These are for one jet of diameter {symbol('d')} on the whole target, of diameter {symbol('D')}. "
        "They show trends, and ignore the correlations' ranges. The flux with no boiling is that at the "
        "wall limit."
    ]
    ratio = f"{symbol('D')}/{symbol('d')}"
    by_reynolds, by_spacing = Axis(f"{symbol('Re')} of the nozzle", log=True), Axis(ratio)
    taken: list[str] = []
    for name, sized in list(sizing.fluids.items())[:_MOST_SWEPT_FLUIDS]:
        safe = re.sub(r"[^\w.]+", "-", name).strip("-").lower()
        safe = safe if safe and safe not in taken else f"{safe}-{len(taken) + 1}".lstrip("-")
        taken.append(safe)
        flux = f"The flux that one jet of {name} can remove"
        faster = f"{flux} as it gets faster, at {ratio} = {SWEPT_SPACING:g}."
        thinner = f"{flux} as it gets thinner, at {SWEPT_VELOCITY:g} m/s."
        blocks += [
            Plot(f"reynolds-{safe}", faster, partial(sweep_chart, sizing, sized.by_reynolds, by_reynolds)),
            Plot(f"spacing-{safe}", thinner, partial(sweep_chart, sizing, sized.by_spacing, by_spacing)),
        ]
    if len(sizing.fluids) > _MOST_SWEPT_FLUIDS:
        blocks.append(f"Only the first {_MOST_SWEPT_FLUIDS} fluids are drawn.")
    return Section("One jet, against its speed and size", blocks, is_detail=True)


def jets_headline(sizing: Sizing) -> list[Block]:
    return [_facts(sizing)]


def jets_section(name: str, sizing: Sizing, remarks: Sequence[str] = ()) -> Section:
    peak = InUnit(sizing.units.load).text(sizing.loads.max(), 4)
    blocks: list[Block] = [
        _facts(sizing),
        f"The peak load is {peak}, or {FLUX.text(sizing.flux)}.",
        *remarks,
        Notes(sizing.findings),
    ]
    tables: list[Block] = [_budget_table(sizing)]
    if _designs(sizing):
        blocks.append(_design_table(sizing))
        tables.insert(0, _correlations_table(sizing))
    basis = Section("What the design rests on", tables)
    return Section(name, [*blocks, *_design_plots(sizing)], "computed", [basis, _sweeps(sizing)])
