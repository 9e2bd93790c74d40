"""Sizing impinging jets: the design with least pumping, its flow over a profile, and sweeps."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from coolfit.core.errors import InputError, located, unknown
from coolfit.core.records import Array, Finding, Findings, Record, error, info, warning
from coolfit.core.storage import Stored
from coolfit.correlations.catalogue import published
from coolfit.correlations.correlation import Correlation
from coolfit.quantities.units import si
from coolfit.systems.jet_system import CHF_MODELS, H_MODELS, JetSystem
from coolfit.systems.options import JetOptions


class JetDesign(Record):
    """In SI, at the peak load. `flows` has one mass flow for each load of the profile."""

    count: int
    diameter: float
    velocity: float
    mass_flow: float
    pumping_power: float
    wall_temperature: float
    h: dict[str, float]
    chf: dict[str, float]
    chf_spread: float
    margin: float
    flows: Array


class FluidSizing(Record):
    """`budget` is in J/kg. A sweep's rows hold its value, the three CHFs, and Martin's flux."""

    budget: dict[str, float]
    evaporating_flow: float
    design: JetDesign | None
    by_reynolds: Array
    by_spacing: Array


class Sizing(Stored):
    FORMAT: ClassVar[str] = "coolfit.jets"

    flux: float
    times: Array
    loads: Array
    fluids: dict[str, FluidSizing]
    findings: Findings

    def summary(self) -> dict[str, Any]:
        hidden: Any = {"by_reynolds": True, "by_spacing": True, "design": {"flows"}}
        return {
            "flux": self.flux,
            "fluids": {name: sized.model_dump(exclude=hidden) for name, sized in self.fluids.items()},
        }


def _nozzles(system: JetSystem) -> tuple[Array, Array]:
    options = system.options
    counts = np.unique(np.geomspace(1, options.most_jets, 24).round())
    cells = si(options.target, "m") / np.sqrt(counts)
    smallest = np.maximum(si(options.diameters[0], "m"), cells / options.spacing[1])
    largest = np.minimum(si(options.diameters[1], "m"), cells / options.spacing[0])
    if not (fits := smallest <= largest).any():
        raise InputError(
            "no nozzle within `diameters` gives a `spacing` in range on this target. Widen one of them."
        )
    return np.repeat(counts[fits], 16), np.geomspace(smallest[fits], largest[fits], 16, axis=1).ravel()


def _why_none(system: JetSystem, peak: float) -> str:
    fastest = *_nozzles(system), si(system.options.velocities[1], "m/s")
    met = system.needs(peak, *fastest)
    unmet = " or ".join(need for need, flags in met.items() if not flags.any())
    critical = np.min(list(system.chf(*fastest).values()), axis=0).max()
    return (
        f"no jets within the limits meet {unmet or ' and '.join(met) + ' together'} at "
        f"{peak / system.area:.3g} W/m2; at best the critical flux is {critical:.3g} W/m2 and "
        f"the wall {system.wall(peak, *fastest).min() - 273.15:.0f} C. "
        "Enlarge the target, allow faster jets, or change the fluid or its pressure."
    )


def _limits_reached(options: JetOptions, count: float, diameter: float, velocity: float) -> list[str]:
    ends: dict[str, tuple[float, Sequence[float]]] = {
        "most_jets": (count, [options.most_jets]),
        "diameters": (diameter, [si(end, "m") for end in options.diameters]),
        "velocities": (velocity, [si(end, "m/s") for end in options.velocities]),
        "spacing": (si(options.target, "m") / np.sqrt(count) / diameter, options.spacing),
    }
    return [f"`{key}`" for key, (value, limits) in ends.items() if np.isclose(value, limits, 1e-3, 0).any()]


def _design(system: JetSystem, loads: Array, name: str, findings: list[Finding]) -> JetDesign | None:
    peak = float(loads.max())
    counts, diameters = _nozzles(system)
    velocities = system.least_velocity(peak, counts, diameters)
    if np.isnan(velocities).all():
        findings.append(warning("no_design", f"{name}: {_why_none(system, peak)}"))
        return None
    best_index = int(np.nanargmin(system.pumping_power(counts, diameters, velocities)))
    design = counts[best_index], diameters[best_index], velocities[best_index]
    chf, h = (
        {model: float(value) for model, value in found.items() if np.isfinite(value)}
        for found in (system.chf(*design), system.h(*design))
    )
    findings += [
        finding
        for model in CHF_MODELS
        for finding in system.laws[model].range_findings(system.values(*design))
    ]
    if reached := _limits_reached(system.options, *design):
        message = f"{name}: the design lies at an end of {' and '.join(reached)}. Set the limits of your rig."
        findings.append(info("at_limit", message))
    if not h:
        findings.append(
            info(
                "out_of_range",
                f"{name}: no single-phase correlation covers this design, so the wall temperature is "
                "that of nucleate boiling.",
            )
        )
    levels = np.unique(loads[loads > 0]) if len(np.unique(loads)) <= 25 else np.linspace(peak / 25, peak, 25)
    needed = np.array(
        [system.least_velocity(level, np.array(design[:1]), np.array(design[1:2]))[0] for level in levels]
    )
    return JetDesign(
        count=int(design[0]),
        diameter=design[1],
        velocity=design[2],
        mass_flow=system.mass_flow(*design),
        pumping_power=system.pumping_power(*design),
        wall_temperature=system.wall(peak, *design),
        h=h,
        chf=chf,
        chf_spread=max(chf.values()) / min(chf.values()) - 1,
        margin=1 - peak / system.area / min(chf.values()),
        flows=system.mass_flow(
            *design[:2], np.fmin(needed, design[2])[np.searchsorted(levels, loads).clip(max=len(levels) - 1)]
        ),
    )


def _sweeps(system: JetSystem) -> tuple[Array, Array]:
    """For one jet on the whole target: against Re at D/d = 10, and against D/d at 5 m/s."""
    target = si(system.options.target, "m")
    known = system.properties

    def fluxes(diameter: Any, velocity: Any) -> list[Array]:
        h = system.laws["martin_single"].solve(system.values(1, diameter, velocity))
        return [
            *system.chf(1, diameter, velocity).values(),
            h * (si(system.options.wall_limit, "K") - system.inlet),
        ]

    reynolds = np.geomspace(5e3, 2e5, 25)
    spacing = np.linspace(5, 15, 21)
    velocities = reynolds * known["mu_l"] / (known["rho_l"] * target / 10)
    return np.column_stack([reynolds, *fluxes(target / 10, velocities)]), np.column_stack(
        [spacing, *fluxes(target / spacing, 5.0)]
    )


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
    for name, law in (refitted or {}).items():
        if name not in CHF_MODELS + H_MODELS:
            raise unknown("jet correlation", name, CHF_MODELS + H_MODELS)
        original = published(name)
        with located(f"in place of {name}"):
            law.require_response(original.variables[original.response])
    findings, fluids = list[Finding](), {}
    for name, fluid in options.fluids.items():
        with located(name):
            system = JetSystem.of(options, fluid, refitted or {})
            by_reynolds, by_spacing = _sweeps(system)
            least = loads.max() / sum(system.budget.values())
            fluids[name] = FluidSizing(
                budget=system.budget,
                evaporating_flow=least,
                design=_design(system, loads, name, findings),
                by_reynolds=by_reynolds,
                by_spacing=by_spacing,
            )
    if not any(sized.design for sized in fluids.values()):
        findings = [error(f.code, f.message) if f.code == "no_design" else f for f in findings]
    findings.append(
        info(
            "chf_basis",
            "The critical fluxes are for single saturated jets, applied to each jet's share of the "
            "target, and their ranges are not known. Confirm the design by test.",
        )
    )
    return Sizing(
        flux=loads.max() / system.area, times=times, loads=loads, fluids=fluids, findings=tuple(findings)
    )
