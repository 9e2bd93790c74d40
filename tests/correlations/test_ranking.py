"""Rankings against direct calls to ht, fluids and CoolProp. All tables but the public ones are simulated."""

import json
import math
import re
import shlex
from pathlib import Path

import fluids
import ht
import numpy as np
import openpyxl
import polars as pl
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.optimize import brentq
from support import ROOT, codes, public

import coolfit
from coolfit import InputError

REYNOLDS = np.geomspace(5e3, 3e5, 8)
SCATTER = np.array([1.04, 0.97, 1.02, 0.95, 1.0, 1.06, 0.98, 1.01])


def laws(ranking):
    return {law.name: law for law in ranking.laws}


def said(ranking):
    return " ".join(finding.message for finding in ranking.findings)


def assert_agrees(ranking, direct, measured):
    """`direct` holds each row's predictions, by law."""
    for name in direct[0]:
        errors = np.array([row[name] for row in direct]) / np.asarray(measured) - 1
        law = laws(ranking)[name]
        expected = np.abs(errors).mean(), errors.mean(), np.mean(np.abs(errors) <= 0.3)
        assert (law.mape, law.bias, law.within_30) == pytest.approx(expected, abs=1e-6, rel=1e-6), name


def saturated(fluid, pressure):
    def at(key, quality=0):
        return PropsSI(key, "P", pressure, "Q", quality, fluid)

    keys = {"rho": "D", "mu": "V", "k": "L", "Cp": "C"}
    found = {name + phase: at(key, phase == "g") for name, key in keys.items() for phase in "lg"}
    found |= {"sigma": at("I"), "Hvap": at("H", 1) - at("H"), "Tsat": at("T"), "P": pressure}
    return found | {"Pc": PropsSI("Pcrit", fluid), "MW": 1000 * PropsSI("M", fluid)}


def pick(state, names):
    return {name: state[name] for name in names.split()}


def boiling_and_condensing(fluid, state, q):
    """Direct calls for one row. `state` has the libraries' own argument names."""
    boiling_point = PropsSI("T", "P", state["P"], "Q", 0, fluid)

    def at_flux(function, names, has_rise=True):
        def h(superheat):
            rise = PropsSI("P", "T", boiling_point + superheat, "Q", 0, fluid) - state["P"]
            return function(**pick(state, names), Te=superheat, **({"dPsat": rise} if has_rise else {}))

        return h(brentq(lambda superheat: h(superheat) * superheat - q, 0.01, 60))

    chen = "m x D rhol rhog mul mug kl Cpl Hvap sigma"
    pool = "rhol rhog mul kl Cpl Hvap sigma"
    tube = "m rhog rhol kl mul Cpl D x"
    return {
        "lazarek_black": ht.Lazarek_Black(**pick(state, "m D mul kl Hvap"), q=q),
        "li_wu": ht.Li_Wu(**pick(state, "m x D rhol rhog mul kl Hvap sigma"), q=q),
        "sun_mishima": ht.Sun_Mishima(**pick(state, "m D rhol rhog mul kl Hvap sigma"), q=q),
        "yun_heo_kim": ht.Yun_Heo_Kim(**pick(state, "m x D rhol mul Hvap sigma"), q=q),
        "thome": ht.Thome(**pick(state, f"{chen} kg Cpg Pc"), Psat=state["P"], q=q),
        "chen_edelstein": at_flux(ht.Chen_Edelstein, chen),
        "chen_bennett": at_flux(ht.Chen_Bennett, chen),
        "liu_winterton": at_flux(ht.Liu_Winterton, "m x D rhol rhog mul kl Cpl MW P Pc", has_rise=False),
        "shah_condensation": ht.condensation.Shah(**pick(state, "m x D rhol mul kl Cpl P Pc")),
        "akers_deans_crosser": ht.Akers_Deans_Crosser(**pick(state, tube)),
        "boyko_kruzhilin": ht.Boyko_Kruzhilin(**pick(state, tube)),
        "cavallini_smith_zecchin": ht.Cavallini_Smith_Zecchin(**pick(state, f"{tube} mug")),
        "cooper": ht.Cooper(**pick(state, "P Pc MW"), q=q),
        "gorenflo": ht.Gorenflo(**pick(state, "P Pc"), q=q, CASRN="811-97-2"),
        "stephan_abdelsalam": ht.Stephan_Abdelsalam(**pick(state, f"{pool} Tsat"), q=q),
        "rohsenow": ht.Rohsenow(**pick(state, pool), q=q),
        "forster_zuber": at_flux(ht.Forster_Zuber, pool),
        "mostinski": ht.Montinsky(**pick(state, "P Pc"), q=q),
        "hedh_taborek": ht.HEDH_Taborek(**pick(state, "P Pc"), q=q),
        "bier": ht.Bier(**pick(state, "P Pc"), q=q),
        "mcnelly": ht.McNelly(**pick(state, "rhol rhog kl Cpl Hvap sigma P"), q=q),
    }


@pytest.mark.parametrize(("sheet", "rows"), [("Düz boru H ", 89), ("Mikrokanatlı Boru H", 85)])
def test_both_tubes_agree_with_direct_calls(sheet, rows):
    path = public("steady/flow_boiling.xlsx")
    direct, measured = [], []
    for row in list(openpyxl.load_workbook(path, data_only=True)[sheet].values)[3 : 3 + rows]:
        flux, pressure, _, q, x, _, diameter, _, *given = row[3:20]
        own = dict(
            zip(["Hvap", "sigma", "kl", "mul", "mug", "Pr", "rhol", "rhog", "Tsat"], given, strict=True)
        )
        own |= {"Cpl": own["Pr"] * own["kl"] / own["mul"], "Tsat": own["Tsat"] + 273.15}
        flow = {"m": flux * math.pi * diameter**2 / 4, "x": x, "D": diameter}
        direct.append(boiling_and_condensing("R134a", saturated("R134a", pressure) | own | flow, q))
        measured.append(row[35])
    ranking = coolfit.rank(coolfit.read(path, part=sheet), response="h TP deneysel", fluid="R134a")
    assert ranking.rows_used == rows
    assert laws(ranking).keys() == direct[0].keys()
    assert_agrees(ranking, direct, measured)
    assert {"assumed_unit", "several_families", "columns", "fluid_state"} <= codes(ranking)
    assert (laws(ranking)["li_wu"].in_range, laws(ranking)["chen_bennett"].in_range) == (0, None)


def evaporator(**changes):
    columns = {
        "G (kg/m2-s)": np.linspace(150, 500, 8),
        "x": np.linspace(0.1, 0.8, 8),
        "q (kW/m2)": np.linspace(30, 10, 8),
        "p (kPa)": np.linspace(400, 700, 8),
        "D (mm)": np.full(8, 3.0),
        "h (kW/m2-K)": 5 * SCATTER,
    }
    return columns | changes


def evaporator_states(columns):
    return [
        saturated("R134a", 1e3 * p) | {"m": flux * math.pi * 0.003**2 / 4, "x": x, "D": 0.003}
        for flux, x, p in zip(columns["G (kg/m2-s)"], columns["x"], columns["p (kPa)"], strict=True)
    ]


def test_boiling_with_the_fluids_own_properties():
    columns = evaporator()
    rows = zip(evaporator_states(columns), columns["q (kW/m2)"], strict=True)
    direct = [boiling_and_condensing("R134a", state, 1e3 * q) for state, q in rows]
    ranking = coolfit.rank(columns, fluid="R134a")
    assert_agrees(ranking, direct, 5e3 * SCATTER)
    assert ranking.fluid_states[0].phase == "saturated liquid and vapour"
    assert "tube_convection" not in {law.family for law in ranking.laws}
    named = coolfit.rank(columns | {"coolant": ["R134a"] * 8}, fluid="coolant")
    assert_agrees(named, direct, 5e3 * SCATTER)


def test_two_phase_friction():
    columns = evaporator(**{"dP (kPa)": 8 * SCATTER})
    names = "m x rhol rhog mul mug D"
    direct = [
        {
            "friedel": fluids.Friedel(**pick(state, f"{names} sigma"), L=0.5),
            "muller_steinhagen_heck": fluids.Muller_Steinhagen_Heck(**pick(state, names), L=0.5),
            "kim_mudawar": fluids.Kim_Mudawar(**pick(state, f"{names} sigma"), L=0.5),
        }
        for state in evaporator_states(columns)
    ]
    ranking = coolfit.rank(columns, response="dP", fluid="R134a", constants={"L": "50 cm"})
    assert_agrees(ranking, direct, 8e3 * SCATTER)
    assert "assumed_friction_only" in codes(ranking)


def test_a_failed_row_counts_against_the_law():
    quality = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 1.1])
    ranking = coolfit.rank(evaporator(x=quality), fluid="R134a", families=["flow_boiling"])
    assert (laws(ranking)["li_wu"].failed_rows, ranking.rows_used) == (1, 8)
    assert laws(ranking)["li_wu"].mape >= 1 / 8
    assert "failed_rows" in codes(ranking)


def test_a_row_with_a_gap_is_left_out_for_all():
    quality = np.array([0.1, 0.2, np.nan, 0.4, 0.5, 0.6, 0.7, 0.8])
    ranking = coolfit.rank(evaporator(x=quality), fluid="R134a")
    assert ranking.rows_used == 7
    assert "rows_dropped" in codes(ranking)


def test_a_dimensionless_table_needs_no_fluid():
    measured = 1.2 * 0.023 * REYNOLDS**0.8 * 4**0.4 * SCATTER
    ranking = coolfit.rank({"Re": REYNOLDS, "Pr": np.full(8, 4.0), "Nu": measured})
    direct = [
        {
            "dittus_boelter": 0.023 * re**0.8 * 4**0.4,
            "dittus_boelter_cooling": 0.023 * re**0.8 * 4**0.3,
            "gnielinski": ht.turbulent_Gnielinski(re, 4, fluids.Colebrook(re, 0)),
            "laminar_wall_temperature": 3.66,
        }
        for re in REYNOLDS.tolist()
    ]
    assert_agrees(ranking, direct, measured)
    law = laws(ranking)["dittus_boelter"]
    left_out = [np.exp(np.log(np.delete(SCATTER, row)).mean()) / SCATTER[row] - 1 for row in range(8)]
    assert law.factor == pytest.approx(1.2 * np.exp(np.log(SCATTER).mean()))
    assert law.cv_mape == pytest.approx(np.abs(left_out).mean())
    assert (law.in_range, law.unchecked) == (np.mean(REYNOLDS >= 1e4), ("L/D",))
    assert laws(ranking)["colburn"].in_range == 0


def test_runs_are_held_out_whole():
    measured = 0.023 * REYNOLDS**0.8 * np.repeat([1, 2], 4)
    columns = {"Re": REYNOLDS, "Pr": np.ones(8), "Nu": measured, "run": ["a"] * 4 + ["b"] * 4}
    assert laws(coolfit.rank(columns, by="run"))["dittus_boelter"].cv_mape == pytest.approx(0.75)


@pytest.mark.parametrize(("fluid", "phase"), [("Air", "gas"), ("Water", "liquid")])
def test_one_phase_takes_the_fluid_as_it_is(fluid, phase):
    speeds, temperatures, direct, drops = np.linspace(8, 20, 8), np.linspace(290, 340, 8), [], []
    for speed, temperature in zip(speeds, temperatures, strict=True):
        rho, mu, k, cp = (PropsSI(key, "T", temperature, "P", 2e5, fluid) for key in "DVLC")
        re = rho * speed * 0.02 / mu
        direct.append({"colburn": ht.turbulent_Colburn(re, cp * mu / k) * k / 0.02})
        drops.append({"haaland": fluids.Haaland(re, 0.001) * 100 * rho * speed**2 / 2})
    columns = {"velocity (m/s)": speeds, "T (K)": temperatures, "P (kPa)": np.full(8, 200.0)}
    columns |= {"h (W/m2-K)": 90 * SCATTER, "dP (Pa)": 500 * SCATTER}
    constants = {"D": "2 cm", "L": "2 m", "roughness": "0.02 mm"}
    ranking = coolfit.rank(columns, response="h", fluid=fluid, constants=constants)
    assert_agrees(ranking, direct, 90 * SCATTER)
    assert [state.phase for state in ranking.fluid_states] == [phase]
    assert_agrees(
        coolfit.rank(columns, response="dP", fluid=fluid, constants=constants), drops, 500 * SCATTER
    )


def test_darcy_and_fanning():
    darcy = 0.3164 * REYNOLDS**-0.25
    as_darcy = coolfit.rank({"Re": REYNOLDS, "f": darcy})
    assert (as_darcy.best.name, as_darcy.best.in_range) == ("blasius", 7 / 8)
    assert "Darcy" in said(as_darcy)
    assert "assumed_friction_factor" not in codes(as_darcy)
    assert "assumed_friction_factor" in codes(coolfit.rank({"Re": REYNOLDS, "f": darcy / 4}))
    assert "assumed_friction_factor" in codes(coolfit.rank({"Re": REYNOLDS, "f_Fanning": darcy}))
    assert coolfit.rank({"Re": REYNOLDS, "f_Fanning": darcy / 4}).best.mape < 1e-9


def test_pool_boiling_from_a_superheat_or_a_boiling_curve():
    water, fluid = saturated("Water", 1e5), {"name": "water", "pressure": "1 bar"}
    properties = pick(water, "rhol rhog mul kl Cpl Hvap sigma")
    superheat, flux = np.linspace(6, 20, 8), np.geomspace(3e4, 9e5, 8)
    ranking = coolfit.rank({"superheat (degC)": superheat, "h (W/m2-K)": 1e4 * SCATTER}, fluid=fluid)
    assert_agrees(
        ranking, [{"rohsenow": ht.Rohsenow(**properties, Te=t, n=1)} for t in superheat], 1e4 * SCATTER
    )
    curve = coolfit.rank({"T_w (K)": water["Tsat"] + superheat, "q (W/m2)": flux}, response="q", fluid=fluid)
    direct = [
        {"stephan_abdelsalam": ht.Stephan_Abdelsalam(**properties, Tsat=water["Tsat"], q=q)} for q in flux
    ]
    assert_agrees(curve, direct, flux / superheat)
    assert {law.family for law in curve.laws} == {"pool_boiling"}


def test_zuber_has_his_own_constant():
    pressures = np.geomspace(1e5, 2e6, 8)
    states = [pick(saturated("Water", p), "sigma Hvap rhol rhog") for p in pressures]
    ranking = coolfit.rank({"p (Pa)": pressures, "CHF (MW/m2)": 2 * SCATTER}, fluid="water")
    assert_agrees(ranking, [{"zuber": ht.Zuber(**state, K=math.pi / 24)} for state in states], 2e6 * SCATTER)


def test_the_catalogue_ranks_a_jet():
    speeds = np.linspace(2, 9, 8)
    rho, mu, k, cp = (PropsSI(key, "T", 300, "P", 1e5, "Water") for key in "DVLC")
    re, shape = rho * speeds * 0.002 / mu, (1 - 1.1 / 5) / 5
    martin = 2 * re**0.5 * (1 + re**0.55 / 200) ** 0.5 * (cp * mu / k) ** 0.42 * shape * k / 0.002
    ranking = coolfit.rank(
        {"u (m/s)": speeds, "h (W/m2-K)": martin},
        fluid={"name": "water", "pressure": "1 bar", "at": "300 K"},
        constants={"d": "2 mm", "D": "20 mm", "S": "12 mm"},
    )
    assert (ranking.best.name, ranking.best.in_range) == ("martin_single", 1)
    assert ranking.best.mape < 1e-6
    assert {law.family for law in ranking.laws} == {"sprays_and_jets"}


def test_property_columns_win_and_are_compared_with_the_fluid():
    plain = laws(coolfit.rank(evaporator(), fluid="R134a"))["lazarek_black"]
    doubled = [2 * state["kl"] for state in evaporator_states(evaporator())]
    ranking = coolfit.rank(evaporator(**{"k_l (W/m-K)": doubled}), fluid="R134a")
    assert laws(ranking)["lazarek_black"].factor == pytest.approx(plain.factor / 2)
    assert "properties_disagree" in codes(ranking)


def test_it_says_which_column_would_admit_more():
    columns = evaporator()
    del columns["q (kW/m2)"]
    ranking = coolfit.rank(columns, fluid="R134a")
    assert re.search(r"Giving q \(heat flux\) would admit 17 more", said(ranking))
    assert next(law for law in ranking.not_scored if law.name == "li_wu").needs == ("q",)


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({"x": np.linspace(10, 80, 8)}, {}, "percentage"),
        (
            {"quality": SCATTER / 2, "x_mean": SCATTER / 3, "x": ["a"] * 8},
            {},
            "could each be the vapour quality",
        ),
        ({"Nu": SCATTER}, {}, "Name it with --target"),
        ({"Nu/Pr^0.4": SCATTER}, {"response": "Nu/Pr^0.4"}, "no quantity that the correlations predict"),
        ({}, {"response": "D"}, "no quantity that the correlations predict"),
        ({}, {"families": ["tube_convection"]}, "vapour quality"),
        ({}, {"families": ["critical_flux"]}, "no law of critical_flux"),
        ({}, {"fluid": None}, "a fluid"),
        ({}, {"fluid": "R134z"}, "R134z"),
        ({}, {"fluid": {"name": "R134a", "pressure": "G"}}, "needs a unit like Pa"),
        ({"h (kW/m2-K)": -SCATTER}, {}, "no row has a positive"),
        ({"rho_l (kg/m3)": 20 * SCATTER, "rho_v (kg/m3)": 1200 * SCATTER}, {}, "swapped"),
    ],
)
def test_bad_input_is_refused(changes, options, words):
    with pytest.raises(InputError, match=words):
        coolfit.rank(evaporator(**changes), **{"fluid": "R134a"} | options)


def test_the_command_and_its_files(cli):
    pl.DataFrame(evaporator()).write_csv("points.csv")
    flags = ["--fluid", "R134a", "--family", "flow_boiling", "--out", "ranking.json", "--report", "page.html"]
    answer = cli("rank", "points.csv", *flags, "--json")
    assert {"mape", "bias", "within_30", "in_range", "cv_mape"} <= answer["laws"][0].keys()
    assert "several_families" not in codes(answer)
    saved = coolfit.load("ranking.json")
    assert saved.summary()["laws"] == answer["laws"]
    assert answer["best"] in saved._repr_html_()
    assert answer["best"] in Path("page.html").read_text(encoding="utf-8")
    assert "points.csv" in cli("rank", "points.csv", "--target", "x", status=2)


def test_the_study_key_with_and_without_a_law(cli):
    cli("init", ".", "--empty")
    Path("data/raw").mkdir(parents=True, exist_ok=True)
    pl.DataFrame({"Re": REYNOLDS, "f": 0.3164 * REYNOLDS**-0.25 * SCATTER}).write_csv("data/raw/pipe.csv")
    Path("pipeline/datasets.yaml").write_text(
        "datasets:\n  pipe: {file: data/raw/pipe.csv, origin: simulated}\n"
    )
    Path("pipeline/correlations.yaml").write_text(
        "correlations:\n  alone: {dataset: pipe, rank: true}\n"
        "  both: {dataset: pipe, response: f, factors: [Re], rank: {families: [friction]}}\n"
    )
    for step in ("ingest", "validate", "reduce"):
        cli("stage", step, "pipe")
    for name in ("alone", "both"):
        cli("stage", "fit", name)
    cli("stage", "report")
    cli("check")
    metrics = json.loads(Path("reports/metrics.json").read_text())["correlations"]
    assert metrics["alone"]["ranking"] == metrics["both"]["ranking"]
    assert "exponents" in metrics["both"]
    assert "Published correlations on this data" in Path("reports/index.html").read_text(encoding="utf-8")


def test_the_manuals_example(cli):
    page = (ROOT / "docs/ranking.md").read_text(encoding="utf-8")
    (_, file, points), (_, _, command) = re.findall(r"```(\w+) ?(\S*)\n(.*?)```", page, re.DOTALL)
    Path(file).write_text(points)
    assert "Giving L (length) would admit 3 more" in cli(*shlex.split(command)[1:])
    gnielinski = pl.read_csv("ranking.csv").row(by_predicate=pl.col("name") == "gnielinski", named=True)
    assert gnielinski["mape"] < 0.03
