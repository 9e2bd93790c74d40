"""Sizing impinging jets: the heat budget, heat transfer, critical flux, and the design with least pumping."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from coolfit.core.errors import InputError, located, unknown
from coolfit.core.records import Array, Finding, Findings, Record, error, info, warning
from coolfit.core.storage import Stored
from coolfit.correlations.baselines import plain_surface_h
from coolfit.correlations.catalogue import published
from coolfit.correlations.correlation import Correlation
from coolfit.quantities.fluids import Fluid
from coolfit.quantities.units import si
from coolfit.systems.options import JetOptions

CHF_MODELS = ("monde", "katto_yokoya", "sharan_lienhard")
H_MODELS = (
    "martin_single",
    "martin_array",
    "womac_submerged",
    "womac_free",
    "garimella_rice_near",
    "garimella_rice_far",
)
_PROPERTIES = ("rho_l", "rho_v", "mu_l", "k_l", "cp_l", "cp_v", "sigma", "h_fg", "T_sat")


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


@dataclass(frozen=True)
class JetSystem:
    """One fluid on one target. Each jet is taken to cool an equal share of it."""

    options: JetOptions
    fluid: Fluid
    properties: dict[str, float]
    laws: dict[str, Correlation]

    @classmethod
    def of(cls, options: JetOptions, fluid: Fluid, refitted: Mapping[str, Correlation]) -> "JetSystem":
        properties = {
            name: float(fluid.get(name))
            for name in _PROPERTIES
            if name != "cp_v" or si(options.superheat, "delta_K")
        }
        return cls(
            options,
            fluid,
            properties,
            {
                name: refitted.get(name, published(name)).using(fluid, **properties)
                for name in CHF_MODELS + H_MODELS
            },
        )

    @property
    def area(self) -> float:
        return np.pi * si(self.options.target, "m") ** 2 / 4

    @property
    def inlet(self) -> float:
        return self.properties["T_sat"] - si(self.options.subcooling, "delta_K")

    @property
    def budget(self) -> dict[str, float]:
        known = self.properties
        return {
            "sensible": known["cp_l"] * (known["T_sat"] - self.inlet),
            "latent": known["h_fg"],
            "superheat": known.get("cp_v", 0) * si(self.options.superheat, "delta_K"),
        }

    def values(self, count: Any, diameter: Any, velocity: Any) -> dict[str, Array]:
        cell = si(self.options.target, "m") / np.sqrt(count)
        options = self.options
        named = {
            "u": velocity,
            "d": diameter,
            "D": cell,
            "l": cell * np.sqrt(np.pi) / 2,
            "S": options.standoff * diameter,
            "l_N": options.nozzle_length * diameter,
        }
        return dict(zip(named, np.broadcast_arrays(*named.values()), strict=True))

    def chf(self, *design: Any) -> dict[str, Array]:
        return {name: self.laws[name].solve(self.values(*design)) for name in CHF_MODELS}

    def h(self, count: Any, *nozzle: Any) -> dict[str, Array]:
        """NaN where a correlation does not apply."""
        values, found = self.values(count, *nozzle), {}
        for name in H_MODELS:
            applies = np.broadcast_to((count > 1) == (name == "martin_array"), values["u"].shape)
            for outside in self.laws[name].outside(values).values():
                applies = applies & ~outside
            found[name] = np.where(applies, self.laws[name].solve(values), np.nan)
        return found

    def mass_flow(self, count: Any, diameter: Any, velocity: Any) -> Array:
        return np.asarray(self.properties["rho_l"] * count * np.pi * diameter**2 / 4 * velocity)

    def pumping_power(self, count: Any, diameter: Any, velocity: Any) -> Array:
        return np.asarray(
            self.mass_flow(count, diameter, velocity)
            * (velocity / self.options.discharge_coefficient) ** 2
            / 2
        )

    def wall(self, load: float, *design: Any) -> Array:
        """The cooler of convection, by the lowest h that applies, and nucleate boiling, by Cooper."""
        flux = load / self.area
        try:
            boiling = self.properties["T_sat"] + flux / plain_surface_h("cooper", self.fluid, flux)
        except InputError:  # A user's fluid may lack the critical pressure and molar mass.
            boiling = self.properties["T_sat"] + flux / plain_surface_h(
                "stephan_abdelsalam", self.fluid, flux
            )
        return np.asarray(
            np.fmin(self.inlet + flux / np.fmin.reduce(list(self.h(*design).values())), boiling)
        )

    def needs(self, load: float, *design: Any) -> dict[str, Array]:
        return {
            "the margin to the critical flux": load / self.area
            <= (1 - self.options.margin) * np.min(list(self.chf(*design).values()), axis=0),
            "the wall limit": self.wall(load, *design) <= si(self.options.wall_limit, "K"),
            "the heat budget": self.mass_flow(*design) * sum(self.budget.values()) >= load,
        }

    def least_velocity(self, load: float, count: Array, diameter: Array) -> Array:
        """For each pair of count and diameter; NaN where none within the limits will do."""
        low, high = (np.full(len(count), si(end, "m/s")) for end in self.options.velocities)
        for _ in range(5):
            trials = np.geomspace(low, high, 24, axis=1)
            good = np.all(list(self.needs(load, count[:, None], diameter[:, None], trials).values()), axis=0)
            first = good.argmax(axis=1)
            rows = np.arange(len(count))
            low, high = trials[rows, np.maximum(first - 1, 0)], trials[rows, first]
        return np.where(good.any(axis=1), high, np.nan)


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


def _design(system: JetSystem, loads: Array, name: str, findings: list[Finding]) -> JetDesign | None:
    peak = float(loads.max())
    counts, diameters = _nozzles(system)
    velocities = system.least_velocity(peak, counts, diameters)
    if np.isnan(velocities).all():
        fastest = si(system.options.velocities[1], "m/s")
        met = system.needs(peak, counts, diameters, fastest)
        unmet = (
            " or ".join(need for need, flags in met.items() if not flags.any())
            or f"{' and '.join(met)} together"
        )
        best = (
            "at best the critical flux is "
            f"{np.min(list(system.chf(counts, diameters, fastest).values()), axis=0).max():.3g} W/m2 and "
            f"the wall {system.wall(peak, counts, diameters, fastest).min() - 273.15:.0f} C"
        )
        findings.append(
            warning(
                "no_design",
                f"{name}: no jets within the limits meet {unmet} at {peak / system.area:.3g} W/m2; "
                f"{best}. Enlarge the target, allow faster jets, or change the fluid or its pressure.",
            )
        )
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
    if not (np.all(loads >= 0) and loads.max() > 0 and si(options.target, "m") > 0):
        raise InputError("the load and the target's diameter must be positive, with no value missing.")
    for name, law in (refitted or {}).items():
        if name not in CHF_MODELS + H_MODELS:
            raise unknown("jet correlation", name, CHF_MODELS + H_MODELS)
        if law.response != published(name).response:
            raise InputError(
                f"{law.name} gives '{law.response}', so it cannot stand in for {name}, which gives "
                f"'{published(name).response}'."
            )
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
