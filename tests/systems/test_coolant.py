"""Jets sized at a stated inlet temperature, against CoolProp and Martin's formulas written out."""

import json
from pathlib import Path

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from support import codes

import coolfit
from coolfit.correlations.catalogue import published
from coolfit.quantities.fluids import PROPERTY_UNITS, Fluid
from coolfit.systems.jet_system import CHF_MODELS

WATER = {"name": "Water", "pressure": "1 atm"}
AIR = {"name": "Air", "pressure": "1 atm"}
GLYCOL = {"name": "INCOMP::MEG-50%", "at": "20 degC"}
AREA = np.pi * 0.02**2


def size(fluid, load="1 kW", wall_limit="90 degC", **options):
    return coolfit.size(load=load, target="40 mm", wall_limit=wall_limit, fluids={"it": fluid}, **options)


def warned(sizing):
    return codes([finding for finding in sizing.findings if finding.severity == "warning"])


def martin(design, name, pascals, kelvin):
    """At the default standoff of 4 diameters."""
    rho, mu, k, cp = (PropsSI(key, "T", kelvin, "P", pascals, name) for key in "DVLC")
    d, Re = design.diameter, rho * design.velocity * design.diameter / mu
    share = d * np.sqrt(design.count) / 0.04
    shape = 2 * share * (1 - 2.2 * share) / (1 - 0.4 * share)
    flow = 2 * np.sqrt(Re * (1 + Re**0.55 / 200))
    if design.count > 1:
        flow = 0.5 * Re ** (2 / 3) * (1 + (4 * share / 0.6) ** 6) ** -0.05
    return shape * flow * (cp * mu / k) ** 0.42 * k / d


@pytest.mark.parametrize(
    ("name", "pascals", "celsius", "watts", "phase", "boils"),
    [
        ("Air", 101325, 20, 10, "gas", False),
        ("INCOMP::MEG-50%", 2e5, 20, 1000, "liquid", False),
        ("CO2", 9e6, 60, 200, "supercritical fluid", False),
        ("Water", 101325, 20, 2000, "liquid", True),
    ],
)
def test_convection_takes_the_fluid_at_the_inlet(name, pascals, celsius, watts, phase, boils):
    fluid = {"name": name, "pressure": f"{pascals} Pa", "at": f"{celsius} degC"}
    sizing = size(fluid, f"{watts} W", spacing=(5, 15))  # Martin's range
    sized, kelvin = sizing.fluids["it"], celsius + 273.15
    design = sized.design
    h = design.h["martin_array" if design.count > 1 else "martin_single"]
    assert h == pytest.approx(martin(design, name, pascals, kelvin), rel=1e-6)
    assert design.wall_temperature == pytest.approx(kelvin + watts / AREA / min(design.h.values()))
    assert design.wall_temperature <= 363.15
    volume_flow = design.count * np.pi * design.diameter**2 / 4 * design.velocity
    assert design.mass_flow == pytest.approx(volume_flow * PropsSI("D", "T", kelvin, "P", pascals, name))
    assert (sized.inlet_temperature, sized.states[0].phase) == (kelvin, phase)
    assert (design.margin is not None, bool(design.chf), "chf_basis" in codes(sizing)) == (boils,) * 3
    assert not warned(sizing)


def test_the_critical_flux_keeps_saturated_properties():
    sized = size(WATER | {"at": "20 degC"}, "3 kW", "150 degC").fluids["it"]
    design = sized.design
    values = {"u": design.velocity, "d": design.diameter, "D": 0.04 / np.sqrt(design.count)}
    assert design.chf == pytest.approx(
        {name: float(published(name).using(Fluid(**WATER)).solve(values)) for name in CHF_MODELS}
    )
    rise = PropsSI("H", "P", 101325, "Q", 0, "Water") - PropsSI("H", "P", 101325, "T", 293.15, "Water")
    assert sized.budget["sensible"] == pytest.approx(rise, rel=0.003)
    assert [state.phase for state in sized.states] == ["liquid", "saturated liquid and vapour"]


def test_temperatures_that_agree_but_for_rounding_are_accepted():
    assert size(WATER | {"at": "100 degC"}, wall_limit="150 degC").summary() == (
        size(WATER, wall_limit="150 degC").summary()
    )
    both = size(WATER | {"at": "90 degC"}, wall_limit="150 degC", subcooling="10 K")
    assert both.fluids["it"].inlet_temperature == 363.15


def test_subcooling_sets_the_inlet_with_a_warning_where_at_disagrees():
    both = size(WATER | {"at": "20 degC"}, wall_limit="150 degC", subcooling="10 K")
    assert both.fluids["it"].inlet_temperature == pytest.approx(363.12, abs=0.01)
    assert "assumed_state" in codes(both)


@pytest.mark.parametrize(
    ("fluid", "options", "words"),
    [
        (WATER | {"at": "110 degC", "phase": "liquid"}, {}, "no liquid jet"),
        (WATER | {"at": "T_in"}, {}, "at: .*T_in"),
        (AIR | {"at": "20 degC"}, {"subcooling": "10 K"}, "has no `subcooling`"),
        (AIR | {"at": "95 degC"}, {}, "too hot to cool"),
        ({"name": "INCOMP::MEG-50%"}, {}, "needs its temperature"),
        ({"name": "CO2", "pressure": "1 bar"}, {}, "below the triple point"),
    ],
)
def test_an_inlet_that_cannot_be_is_refused(fluid, options, words):
    with pytest.raises(coolfit.InputError, match=words):
        size(fluid, **options)


@pytest.mark.parametrize(
    ("fluid", "options", "code"),
    [
        ({"name": "Nitrogen", "pressure": "1 atm"}, {"load": "200 W"}, "assumed_state"),
        (WATER, {"subcooling": "60 K"}, "assumed_state"),
        (WATER | {"at": "120 degC"}, {"load": "10 W", "wall_limit": "200 degC"}, "assumed_phase"),
        (GLYCOL, {"load": "4 kW", "wall_limit": "150 degC"}, "assumed_phase"),
        ({"name": "HFE-7100", "pressure": "1 atm"}, {"load": "200 W"}, "assumed_properties"),
        ({"name": "CO2", "pressure": "9 MPa", "at": "25 degC"}, {}, "out_of_range"),
        (AIR | {"at": "20 degC"}, {"load": "20 W", "velocities": ("150 m/s", "200 m/s")}, "out_of_range"),
    ],
)
def test_what_a_design_assumes_is_warned(fluid, options, code):
    assert code in warned(size(fluid, **options))


def test_air_with_no_temperature_is_room_air_with_a_warning():
    assumed, stated = size(AIR, "10 W"), size(AIR | {"at": "20 degC"}, "10 W")
    assert assumed.summary() == stated.summary()
    assert warned(assumed) == {"assumed_state"}


@pytest.mark.parametrize(
    ("options", "words"),
    [({}, "meet the wall limit"), ({"velocities": ("0.5 m/s", "1 m/s")}, "no single-phase correlation")],
)
def test_says_why_no_air_jet_will_do(options, words):
    sizing = size(AIR | {"at": "20 degC"}, **options)
    assert (sizing.findings[0].code, sizing.findings[0].severity) == ("no_design", "error")
    assert words in sizing.findings[0].message


@pytest.mark.parametrize("at", ["saturation", "60 degC"])
def test_a_fluid_known_only_by_its_table_is_sized_like_the_real_one(at):
    kelvin = np.linspace(320, 390, 15)
    columns = {
        "p": ("Pa", "P", 0),
        "rho_l": ("kg/m3", "D", 0),
        "rho_v": ("kg/m3", "D", 1),
        "mu_l": ("Pa s", "V", 0),
        "k_l": ("W/m-K", "L", 0),
        "cp_l": ("J/kg-K", "C", 0),
        "sigma": ("N/m", "I", 0),
    }
    table = {
        name: {"unit": unit, "values": PropsSI(key, "T", kelvin, "Q", quality, "Water").tolist()}
        for name, (unit, key, quality) in columns.items()
    }
    table["T"] = {"unit": "K", "values": kelvin.tolist()}
    constants = {"h_fg": "2256.5 kJ/kg", "p_crit": "22.064 MPa", "M": "0.018015 kg/mol"}
    ours = {"name": "Ours", "pressure": "1 atm", "table": table, "properties": constants}
    supplied, real = (size(fluid | {"at": at}, "3 kW", "150 degC").fluids["it"] for fluid in (ours, WATER))
    assert supplied.design.mass_flow == pytest.approx(real.design.mass_flow, rel=1e-3)
    assert {state.phase for state in supplied.states} == {"as supplied"}


def test_a_known_name_with_every_property_supplied_needs_no_pressure():
    water = Fluid(**WATER)
    names = ("rho_l", "rho_v", "mu_l", "k_l", "cp_l", "sigma", "h_fg", "T_sat")
    supplied = {name: f"{float(water.get(name))} {PROPERTY_UNITS[name]}" for name in names}
    sizing = size({"name": "FC-72", "at": "90 degC", "properties": supplied}, "3 kW", "150 degC")
    assert sizing.fluids["it"].design.margin == pytest.approx(0.3, abs=1e-3)


def test_the_command_compares_a_gas_with_a_liquid(cli):
    command = ["size", "--load", "10W", "--target", "40mm", "--wall-limit", "90degC", "--pressure", "1atm"]
    command += ["--fluid", "Air", "--fluid", "Water", "--at", "20degC"]
    found = cli(*command, "--report", "jets.html", "--json")["fluids"]
    assert found["Air"]["design"]["margin"] is None
    assert found["Water"]["design"]["margin"] > 0.3
    assert "Air is taken as gas at 20 degC" in Path("jets.html").read_text(encoding="utf-8")


def test_a_single_phase_sizing_is_stored(tmp_path):
    sizing = size(GLYCOL)
    sizing.save(tmp_path / "jets.json")
    assert json.loads((tmp_path / "jets.json").read_text())["format_version"] == 3
    assert type(sizing).load(tmp_path / "jets.json").summary() == sizing.summary()


def test_a_version_1_sizing_opens_and_is_reproduced():
    from coolfit.reporting.systems import jets_section
    from coolfit.systems.jets import Sizing

    # Written by commit 6138046, from the same request.
    stored = Sizing.load(Path(__file__).with_name("sizing_version_1.json"))
    old, new = stored.fluids["water"], size(WATER, "3 kW", "150 degC", subcooling="10 K").fluids["it"]
    assert (old.states, old.inlet_temperature) == ((), None)
    assert all(plot.chart().panels for plot in jets_section("Jets", stored).plots)
    numbers = {"count", "diameter", "velocity", "mass_flow", "wall_temperature", "margin"}
    assert new.design.model_dump(include=numbers) == pytest.approx(old.design.model_dump(include=numbers))
    assert new.budget == pytest.approx(old.budget)
