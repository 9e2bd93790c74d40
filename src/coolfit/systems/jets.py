"""Sizing impinging jets: the design with least pumping, its flow over a profile, and sweeps."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from coolfit.core.display import Plotted
from coolfit.core.errors import InputError, located, unknown
from coolfit.core.records import Array, Finding, Findings, Record, error, info, warning
from coolfit.core.storage import Stored
from coolfit.correlations.catalogue import published
from coolfit.correlations.correlation import Correlation
from coolfit.quantities.states import FluidState
from coolfit.quantities.units import si
from coolfit.systems.jet_doubts import chf_basis, design_doubts
from coolfit.systems.jet_system import CHF_MODELS, H_MODELS, Jets, JetSystem
from coolfit.systems.options import JetOptions, StatedUnits

# What each sweep holds fixed: D/d, and the velocity in m/s.
SWEPT_SPACING, SWEPT_VELOCITY = 10, 5.0


class JetDesign(Record):
    """In SI, at the peak load. `flows` has one mass flow for each load of the profile.

    A fluid that does not boil has no `chf`, `chf_spread` or `margin`.
    """

    count: int
    diameter: float
    velocity: float
    mass_flow: float
    pumping_power: float
    wall_temperature: float
    h: dict[str, float]
    chf: dict[str, float]
    chf_spread: float | None
    margin: float | None
    flows: Array


class FluidSizing(Record):
    """`budget` is in J/kg. A sweep's rows hold its value, the three CHFs, and Martin's flux.

    A version 1 file has no `inlet_temperature` and no `states`.
    """

    budget: dict[str, float]
    evaporating_flow: float | None
    design: JetDesign | None
    by_reynolds: Array
    by_spacing: Array
    inlet_temperature: float | None = None
    states: tuple[FluidState, ...] = ()


class Sizing(Stored, Plotted):
    """In SI. `wall_limit` and `margin` are what was asked for, and are new in version 3, as are `units`."""

    FORMAT: ClassVar[str] = "coolfit.jets"
    VERSION: ClassVar[int] = 3

    flux: float
    times: Array
    loads: Array
    fluids: dict[str, FluidSizing]
    findings: Findings
    wall_limit: float | None = None
    margin: float | None = None
    units: StatedUnits = StatedUnits()

    def summary(self) -> dict[str, Any]:
        hidden: Any = {"by_reynolds": True, "by_spacing": True, "design": {"flows"}}
        return {
            "flux": self.flux,
            "fluids": {name: sized.model_dump(exclude=hidden) for name, sized in self.fluids.items()},
        }


def _fastest_jets(system: JetSystem) -> Jets:
    """A grid of the numbers and diameters that the limits allow, at the highest velocity."""
    options = system.options
    counts = np.unique(np.geomspace(1, options.most_jets, 24).round())
    cells = si(options.target, "m") / np.sqrt(counts)
    smallest = np.maximum(si(options.diameters[0], "m"), cells / options.spacing[1])
    largest = np.minimum(si(options.diameters[1], "m"), cells / options.spacing[0])
    if not (fits := smallest <= largest).any():
        raise InputError(
            "no nozzle within `diameters` gives a `spacing` in range on this target. Widen one of them."
        )
    diameters = np.geomspace(smallest[fits], largest[fits], 16, axis=1).ravel()
    return Jets(np.repeat(counts[fits], 16), diameters, si(options.velocities[1], "m/s"))


def _why_none(system: JetSystem, peak: float) -> str:
    fastest = _fastest_jets(system)
    met = system.needs(peak, fastest)
    unmet = " or ".join(need for need, flags in met.items() if not flags.any())
    walls = system.wall(peak, fastest)
    if np.isnan(walls).all():
        return (
            "no single-phase correlation covers the fastest jets within the limits. Change `velocities`, "
            "`diameters`, `spacing` or `standoff`; `coolfit catalogue martin_single` shows a range."
        )
    say = system.options.units.say
    best = f"the wall is {say('temperature', np.nanmin(walls), 4)}"
    if critical := list(system.chf(fastest).values()):
        best = f"the critical flux is {say('flux', np.min(critical, axis=0).max(), 4)} and {best}"
    return (
        f"no jets within the limits meet {unmet or ' and '.join(met) + ' together'} at "
        f"{say('flux', peak / system.area, 4)}; at best {best}. "
        "Enlarge the target, allow faster jets, or change the fluid or its pressure."
    )


def _limits_reached(options: JetOptions, jets: Jets) -> list[str]:
    ends: dict[str, tuple[float, Sequence[float]]] = {
        "most_jets": (jets.number, [options.most_jets]),
        "diameters": (jets.diameter, [si(end, "m") for end in options.diameters]),
        "velocities": (jets.velocity, [si(end, "m/s") for end in options.velocities]),
        "spacing": (si(options.target, "m") / np.sqrt(jets.number) / jets.diameter, options.spacing),
    }
    return [f"`{key}`" for key, (value, limits) in ends.items() if np.isclose(value, limits, 1e-3, 0).any()]


def _least_pumping(system: JetSystem, load: float) -> Jets | None:
    grid = _fastest_jets(system)
    slowest = grid._replace(velocity=system.least_velocity(load, grid.number, grid.diameter))
    if np.isnan(slowest.velocity).all():
        return None
    best = int(np.nanargmin(system.pumping_power(slowest)))
    return Jets(*(values[best] for values in slowest))


def _flows(system: JetSystem, jets: Jets, loads: Array) -> Array:
    """The least mass flow through these nozzles for each load. Many loads are rounded up to 25 levels."""
    peak = float(loads.max())
    levels = np.unique(loads[loads > 0]) if len(np.unique(loads)) <= 25 else np.linspace(peak / 25, peak, 25)
    nozzles = np.array([jets.number]), np.array([jets.diameter])
    needed = np.fmin(
        np.concatenate([system.least_velocity(level, *nozzles) for level in levels]), jets.velocity
    )
    level_of_load = np.searchsorted(levels, loads).clip(max=len(levels) - 1)
    return system.mass_flow(jets._replace(velocity=needed[level_of_load]))


def _design(system: JetSystem, jets: Jets, loads: Array) -> JetDesign:
    peak = float(loads.max())
    chf, h = (
        {model: float(value) for model, value in found.items() if np.isfinite(value)}
        for found in (system.chf(jets), system.h(jets))
    )
    return JetDesign(
        count=int(jets.number),
        diameter=jets.diameter,
        velocity=jets.velocity,
        mass_flow=system.mass_flow(jets),
        pumping_power=system.pumping_power(jets),
        wall_temperature=system.wall(peak, jets),
        h=h,
        chf=chf,
        chf_spread=max(chf.values()) / min(chf.values()) - 1 if chf else None,
        margin=1 - peak / system.area / min(chf.values()) if chf else None,
        flows=_flows(system, jets, loads),
    )


def _design_findings(system: JetSystem, jets: Jets | None, peak: float) -> list[Finding]:
    if jets is None:
        return [warning("no_design", _why_none(system, peak))]
    findings = design_doubts(system, peak, jets)
    if reached := _limits_reached(system.options, jets):
        message = f"the design lies at an end of {' and '.join(reached)}. Set the limits of your rig."
        findings.append(info("at_limit", message))
    if not np.isfinite(list(system.h(jets).values())).any():
        message = (
            "no single-phase correlation covers this design, so the wall temperature is that of nucleate "
            "boiling."
        )
        findings.append(info("out_of_range", message))
    return findings


def _sweep(system: JetSystem, swept: Array, jet: Jets) -> Array:
    h, critical = system.laws["martin_single"].solve(system.values(jet)), system.chf(jet)
    at_wall_limit = h * (si(system.options.wall_limit, "K") - system.coolant.inlet)
    return np.column_stack(
        [swept, *(critical.get(model, np.full(h.shape, np.nan)) for model in CHF_MODELS), at_wall_limit]
    )


def _sized_fluid(system: JetSystem, jets: Jets | None, loads: Array) -> FluidSizing:
    """The sweeps are for one jet on the whole target: against Re, and against D/d."""
    coolant, target = system.coolant, si(system.options.target, "m")
    reynolds, spacing = np.geomspace(5e3, 2e5, 25), np.linspace(5, 15, 21)
    velocities = reynolds * coolant.bulk["mu_l"] / (coolant.bulk["rho_l"] * target / SWEPT_SPACING)
    return FluidSizing(
        budget=coolant.budget,
        evaporating_flow=loads.max() / sum(coolant.budget.values()) if coolant.boiling else None,
        design=None if jets is None else _design(system, jets, loads),
        by_reynolds=_sweep(system, reynolds, Jets(1, target / SWEPT_SPACING, velocities)),
        by_spacing=_sweep(system, spacing, Jets(1, target / spacing, SWEPT_VELOCITY)),
        inlet_temperature=coolant.inlet,
        states=coolant.states,
    )


def _check_refitted(refitted: Mapping[str, Correlation]) -> None:
    for name, law in refitted.items():
        if name not in CHF_MODELS + H_MODELS:
            raise unknown("jet correlation", name, CHF_MODELS + H_MODELS)
        original = published(name)
        with located(f"in place of {name}"):
            law.require_response(original.variables[original.response])


def size_jets(
    options: JetOptions,
    profile: tuple[Array, Array] | None = None,
    refitted: Mapping[str, Correlation] | None = None,
) -> Sizing:
    """`profile` is times and loads in SI. `refitted` laws stand in for the published ones they name."""
    if (profile is None) == (options.load is None):
        raise InputError("give either a `load` or a load profile.")
    times, loads = profile or (np.zeros(1), np.array([si(options.load or "", "W")]))
    if not (np.all(loads >= 0) and loads.max() > 0):
        raise InputError("the profile's loads must be zero or more, with none missing and not all zero.")
    _check_refitted(refitted or {})
    findings, fluids, peak = list[Finding](), {}, float(loads.max())
    for name, fluid in options.fluids.items():
        with located(name):
            system = JetSystem.of(options, fluid, refitted or {})
            jets = _least_pumping(system, peak)
            fluids[name] = _sized_fluid(system, jets, loads)
            said = _design_findings(system, jets, peak)
        findings += [each.model_copy(update={"message": f"{name}: {each.message}"}) for each in said]
        findings += system.coolant.findings
    if not any(sized.design for sized in fluids.values()):
        findings = [error(f.code, f.message) if f.code == "no_design" else f for f in findings]
    if any(sized.evaporating_flow for sized in fluids.values()):
        findings.append(chf_basis())
    return Sizing(
        flux=loads.max() / system.area,
        times=times,
        loads=loads,
        fluids=fluids,
        findings=tuple(dict.fromkeys(findings)),
        wall_limit=si(options.wall_limit, "K"),
        margin=options.margin,
        units=options.units,
    )
