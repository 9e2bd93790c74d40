"""Where a jet design leans on more than its correlations show."""

from coolfit.core.errors import InputError
from coolfit.core.records import Finding, info, warning
from coolfit.quantities.fluids import Fluid
from coolfit.quantities.substances import is_known
from coolfit.systems.jet_system import CHF_MODELS, Jets, JetSystem

# A nozzle's pressure drop over the pressure. For air, this is near Mach 0.3.
_INCOMPRESSIBLE_DROP = 0.1


def chf_basis() -> Finding:
    return info(
        "chf_basis",
        "The critical fluxes are for single saturated jets, applied to each jet's share of the target. Of "
        "the published ones only Katto and Yokoya's has a range: our source gives none for the other "
        "two. Confirm the design by test.",
    )


def design_doubts(system: JetSystem, load: float, jets: Jets) -> list[Finding]:
    coolant = system.coolant
    if coolant.boiling:
        values = system.values(jets)
        return [finding for model in CHF_MODELS for finding in system.laws[model].range_findings(values)]
    message = (
        "it is sized as one phase, with no boiling and so no margin to a critical flux. "
        "Its properties are those at the inlet."
    )
    wall = float(system.wall(load, jets))
    return [info("single_phase", message), *_at_the_wall(system, wall), *_compressed(system, jets.velocity)]


def _at_the_wall(system: JetSystem, wall: float) -> list[Finding]:
    coolant, jet = system.coolant, system.coolant.jet
    update = {"at": f"{wall} K", "pressure": jet.pressure or (None if jet.temperature else "1 atm")}
    density = _density(jet.model_copy(update=update))
    if coolant.is_liquid and (density is None or not is_known(jet.name)):
        hottest = system.options.units.say("temperature", wall)
        message = (
            f"it is assumed not to boil, but is not known to be liquid at the wall's {hottest}. "
            "Check its boiling point, or lower `wall_limit`."
        )
        return [warning("assumed_phase", message)]
    # Across the pseudo-critical line the density falls much faster than an ideal gas's.
    if density is not None and density / coolant.bulk["rho_l"] < 0.75 * coolant.inlet / wall:
        message = (
            f"its density falls from {coolant.bulk['rho_l']:.3g} to {density:.3g} kg/m3 between the inlet "
            "and the wall, and the correlations are for constant properties. Confirm h by test."
        )
        return [warning("out_of_range", message)]
    return []


def _density(fluid: Fluid) -> float | None:
    try:
        return float(fluid.get("rho_l"))
    except InputError:
        return None


def _compressed(system: JetSystem, velocity: float) -> list[Finding]:
    coolant = system.coolant
    if coolant.is_liquid:
        return []
    drop = coolant.bulk["rho_l"] * (velocity / system.options.discharge_coefficient) ** 2 / 2
    if (share := drop / float(coolant.jet.get("p"))) <= _INCOMPRESSIBLE_DROP:
        return []
    message = (
        f"the nozzles drop {share:.0%} of the gas's pressure, but h and the pumping take it as "
        "incompressible. Lower the high end of `velocities`."
    )
    return [warning("out_of_range", message)]
