"""Fluids in every state, against direct calls to CoolProp and `thermo`, and against nominal values."""

import shlex

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from support import ROOT, codes

import coolfit
from coolfit.correlations.catalogue import published
from coolfit.quantities.fluids import Fluid

POINTS = ROOT / "tests/cases/points"
JET = {"u": 12, "d": 0.004, "D": 0.04, "S": 0.024}
JET_WORDS = ["u=12 m/s", "d=4 mm", "D=40 mm", "S=24 mm"]


def tube_fit(file, suffix="_l", fixed=None, **fluid):
    groups = {"Re": f"rho{suffix}*u*D/mu{suffix}", "Pr": f"cp{suffix}*mu{suffix}/k{suffix}"}
    return coolfit.fit(
        POINTS / file,
        target={"Nu": f"h*D/k{suffix}"},
        groups=groups,
        fixed={"Pr": 0.4, **(fixed or {})},
        fluid=fluid,
        resamples=200,
    )


def said(law, **fluid):
    return published(law).using(Fluid(**fluid)).evaluate(JET)[1]


def warned(findings):
    return codes([finding for finding in findings if finding.severity == "warning"]) - {"out_of_range"}


@pytest.mark.parametrize("suffix", ["_l", ""])
@pytest.mark.parametrize(
    ("file", "name", "pascals", "phase"),
    [
        ("air.csv", "Air", 101325, "gas"),
        ("glycol.csv", "INCOMP::MEG-50%", 2e5, "liquid"),
        ("supercritical_co2.csv", "CO2", 9e6, "liquid and supercritical fluid"),
    ],
)
def test_dittus_boelter_is_recovered_in_any_phase(file, name, pascals, phase, suffix):
    u, celsius, millimetres, h = np.loadtxt(POINTS / file, delimiter=",", skiprows=1).T
    rho, mu, k, cp = (PropsSI(key, "T", celsius + 273.15, "P", pascals, name) for key in "DVLC")
    D = millimetres / 1000
    exponent, level = np.polyfit(np.log(rho * u * D / mu), np.log(h * D / k / (cp * mu / k) ** 0.4), 1)

    fluid = {"name": name, "pressure": f"{pascals} Pa", "at": "T"}
    fit = tube_fit(file, suffix, **fluid)
    found = fit.correlation.coefficients
    assert (found["C"], found["n_Re"]) == pytest.approx((np.exp(level), exponent), rel=1e-4)
    assert found["n_Re"] == pytest.approx(0.8, abs=0.005)
    held = tube_fit(file, suffix, {"Re": 0.8}, **fluid)
    assert held.correlation.coefficients["C"] == pytest.approx(0.023, rel=0.005)
    (state,) = fit.summary()["states"]
    assert (state["phase"], *state["temperature"], *state["pressure"]) == pytest.approx(
        (phase, 293, 353, pascals, pascals)
    )
    assert not warned(fit.findings)


def test_a_fluid_named_in_each_row(cli):
    zuber = "K=q/(h_fg*sqrt(rho_v)*(sigma*g*(rho_l - rho_v))**0.25)"
    law = ["--target", zuber, "--group", "R=rho_v/rho_l", "--fix", "R=0"]
    fluid = ["--fluid", "Fluid", "--pressure", "P"]
    found = cli("fit", POINTS / "four_fluids.csv", *law, *fluid, "--out", "fit.json", "--json")
    assert found["coefficient"] == pytest.approx(0.131, abs=2e-4)
    assert [state["fluid"] for state in found["states"]] == ["Ethanol", "Nitrogen", "R134a", "Water"]
    for naming in (["Fluid=Water"], ["--fluid", "Water"]):
        water = cli("evaluate", "fit.json", "P=1 atm", *naming, "--json")
        assert water["value"] == pytest.approx([1.108e6], rel=0.005)
        assert [state["fluid"] for state in water["states"]] == ["Water"]
        assert "fluid_state" in codes(water)
    assert "Say which fluid" in cli("evaluate", "fit.json", "P=1 atm", status=2)


def test_an_air_jet(cli):
    command = ["evaluate", "martin_single", *JET_WORDS, "--fluid", "Air", "--pressure", "1 atm"]
    found = cli(*command, "--at", "20 degC", "--json")
    assert found["value"] == pytest.approx([117], abs=0.5)
    assert found["states"] == [
        {"fluid": "Air", "phase": "gas", "temperature": [293.15] * 2, "pressure": [101325] * 2}
    ]
    assert codes(found) == {"fluid_state"}
    assert "assumed_state" in codes(cli(*command, "--json"))


def test_the_fluids_page(cli):
    page = (ROOT / "docs/fluids.md").read_text(encoding="utf-8")
    (command,) = (line for line in page.splitlines() if line.startswith("coolfit evaluate "))
    assert "117.3" in cli(*shlex.split(command)[1:])


def test_a_fit_in_a_gas_with_no_temperature_is_warned():
    assert "assumed_state" in warned(tube_fit("air.csv", name="Air", pressure="1 atm").findings)


@pytest.mark.parametrize(
    ("law", "fluid", "phase", "warnings"),
    [
        ("martin_single", {"name": "Water"}, "saturated liquid at 99.974 degC", set()),
        ("martin_single", {"name": "Water", "at": "20 degC"}, "liquid at 20 degC", set()),
        ("martin_single", {"name": "Water", "at": "120 degC"}, "gas at 120 degC", {"assumed_phase"}),
        ("martin_single", {"name": "Water", "at": "110 degC", "phase": "liquid"}, "liquid at 110", set()),
        ("martin_single", {"name": "R134a"}, "saturated liquid at -26", {"assumed_state"}),
        ("martin_single", {"name": "CO2", "at": "20 degC"}, "gas at 20 degC", set()),
        ("monde", {"name": "R134a"}, "saturated liquid and vapour", set()),
        ("monde", {"name": "Water", "at": "110 degC"}, "liquid beside", set()),
        ("monde", {"name": "R134a", "at": "20 degC"}, "liquid beside", {"assumed_phase"}),
        ("monde", {"name": "FC-72"}, "saturated liquid and vapour", set()),
        ("monde", {"name": "HFE-7100"}, "saturated liquid and vapour", {"assumed_properties"}),
        (
            "martin_single",
            {"name": "Air", "at": "20 degC", "properties": {"k_v": "0.03 W/m-K"}},
            "gas",
            {"unused_property"},
        ),
    ],
)
def test_every_result_states_its_phase_and_what_it_assumed(law, fluid, phase, warnings):
    findings = said(law, pressure="1 atm", **fluid)
    (state,) = (finding.message for finding in findings if finding.code == "fluid_state")
    assert f"is taken as {phase}" in state
    assert "101.33 kPa" in state
    assert warned(findings) == warnings


@pytest.mark.parametrize(
    ("law", "fluid", "words"),
    [
        ("monde", {"name": "CO2", "pressure": "1 bar"}, "below the triple point"),
        ("martin_single", {"name": "CO2", "pressure": "1 bar"}, "below the triple point"),
        ("monde", {"name": "Water", "temperature": "-5 degC"}, "below the triple point"),
        ("monde", {"name": "CO2", "pressure": "9 MPa"}, "above the critical point"),
        ("monde", {"name": "Air", "pressure": "1 atm", "at": "20 degC"}, "has no liquid"),
        ("monde", {"name": "INCOMP::T66", "at": "20 degC"}, "no saturation state"),
        ("martin_single", {"name": "Water", "pressure": "1 atm", "at": "20 K"}, "below its freezing"),
        ("martin_single", {"name": "INCOMP::MEG-50%", "at": "-60 degC"}, "below its freezing"),
        ("martin_single", {"name": "INCOMP::MEG-50%", "pressure": "1 atm"}, "needs its temperature"),
        ("martin_single", {"name": "INCOMP::MEG", "at": "20 degC"}, "concentration"),
        ("martin_single", {"name": "INCOMP::HFE", "at": "20 degC"}, "too high"),
        ("martin_single", {"name": "R407C", "pressure": "1 atm", "at": "-40 degC"}, "bubble and dew"),
        ("martin_single", {"name": "HFE-7000", "pressure": "1 atm", "at": "50 degC"}, "liquid only"),
        ("martin_single", {"name": "Watr", "pressure": "1 atm"}, "Did you mean 'Water'"),
    ],
)
def test_a_state_that_cannot_be_is_refused(law, fluid, words):
    with pytest.raises(coolfit.InputError, match=words):
        said(law, **fluid)


@pytest.mark.parametrize(("name", "alias"), [("Water", "H2O"), ("Water", "water"), ("Ammonia", "R717")])
def test_aliases_give_the_same_pool_boiling(cli, name, alias):
    first, second = (
        cli("evaluate", "pool", "q=10 W/cm2", "--fluid", given, "--pressure", "1 atm", "--json")
        for given in (name, alias)
    )
    assert len(first["h"]) == 4
    assert (first["h"], first["zuber_chf"]) == (second["h"], second["zuber_chf"])


def test_a_pool_method_that_cannot_take_the_fluid_is_left_out(cli):
    found = cli("evaluate", "pool", "q=5 W/cm2", "--fluid", "FC-72", "--pressure", "1 atm", "--json")
    assert set(found["h"]) == {"cooper", "stephan_abdelsalam", "rohsenow"}
    assert codes(found) == {"fluid_state", "method_left_out"}
    command = ["evaluate", "pool", "q=5 W/cm2", "--fluid", "CO2", "--pressure", "1 bar"]
    assert "below the triple point" in cli(*command, status=2)


def test_a_blend_has_its_bubble_and_dew_states_at_one_pressure():
    pressure = PropsSI("P", "T", 283.15, "Q", 0, "R407C")

    def at(key, quality):
        return PropsSI(key, "P", pressure, "Q", quality, "R407C")

    expected = {"p": pressure, "T_sat": 283.15, "rho_l": at("D", 0), "rho_v": at("D", 1)}
    expected["h_fg"] = at("H", 1) - at("H", 0)
    for state in ({"temperature": "10 degC"}, {"pressure": f"{pressure} Pa"}):
        fluid = Fluid(name="R407C", **state)
        assert {name: float(fluid.get(name)) for name in expected} == pytest.approx(expected, rel=1e-5)
    assert any("bubble point" in f.message for f in said("monde", name="R407C", temperature="10 degC"))


@pytest.mark.parametrize(
    ("name", "cas", "boiling", "latent", "density"),
    [
        # Nominal values: degC and kJ/kg at 1 atm, and kg/m3 at 25 degC.
        ("FC-72", "355-42-0", 56, 88, 1680),
        ("Novec 649", "756-13-8", 49, 88, 1600),
        ("HFE-7000", "375-03-1", 34, 142, 1400),
    ],
)
def test_dielectric_coolants_by_name(name, cas, boiling, latent, density):
    from thermo import SurfaceTension, ThermalConductivityLiquid, ViscosityLiquid

    fluid = Fluid(name=name, pressure="1 atm")
    saturation = float(fluid.get("T_sat"))
    assert saturation - 273.15 == pytest.approx(boiling, abs=1.5)
    assert fluid.get("h_fg") / 1000 == pytest.approx(latent, rel=0.07)
    assert Fluid(name=name, pressure="1 atm", at="25 degC").get("rho_l") == pytest.approx(density, rel=0.01)
    curves = {"mu_l": ViscosityLiquid, "k_l": ThermalConductivityLiquid, "sigma": SurfaceTension}
    for symbol, curve in curves.items():
        expected = curve(CASRN=cas).calculate(saturation, "REFPROP_FIT")
        assert fluid.get(symbol) == pytest.approx(expected, rel=1e-3)
    assert not warned(said("monde", name=name, pressure="1 atm"))


def test_a_liquids_vapour_is_said_to_be_saturated():
    fit = coolfit.fit(
        {"u (m/s)": [1, 2, 3, 4], "G (kg/m2-s)": [1, 2.1, 2.9, 4.2], "x": [1, 2, 4, 3]},
        target={"ratio": "G/(rho_v*u)"},
        groups={"X": "x"},
        fluid={"name": "Water", "pressure": "1 atm", "at": "20 degC"},
        resamples=200,
    )
    assert fit.summary()["states"][0]["phase"] == "saturated vapour"
