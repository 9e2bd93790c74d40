"""What the sections on jets and heaters say, and in which units."""

import json

import numpy as np
import pytest

from coolfit.correlations.catalogue import published
from coolfit.quantities.fluids import Fluid
from coolfit.reporting.blocks import Grid
from coolfit.reporting.systems import heater_headline, heater_section, jets_headline, jets_section
from coolfit.systems.boiling_curve import BoilingCurve
from coolfit.systems.heater_study import HeaterStudy, study_heater
from coolfit.systems.jets import size_jets
from coolfit.systems.options import HeaterOptions, JetOptions

WATER = Fluid(name="Water", pressure="1 atm")


def sized(load, **fluids):
    return size_jets(JetOptions(load=load, target="2 in", wall_limit="300 degF", fluids=fluids))


def marks(section, name):
    chart = next(plot for plot in section.plots if plot.name == name).chart()
    return {mark.label: mark for panel in chart.panels for mark in panel.marks}


def test_jets_are_given_in_the_users_units_and_against_their_limits():
    sizing = sized("5 kW", water=WATER)
    section, design = jets_section("j", sizing), sizing.fluids["water"].design
    cells = dict(next(block for block in section.blocks if isinstance(block, Grid)).rows)
    assert cells["nozzle diameter [in]"].value == pytest.approx(design.diameter / 0.0254)
    assert cells["wall [°F]"].value == pytest.approx(design.wall_temperature * 1.8 - 459.67)
    assert dict(jets_headline(sizing)[0].items)["Wall"].endswith("(limit 300 °F)")
    assert marks(section, "margin")["least CHF allowed"].at == pytest.approx(5000 / (np.pi * 2.54**2) / 0.7)
    monde = marks(section, "spacing-water")["CHF, Monde"]
    expected = published("monde").using(WATER).solve({"u": 5.0, "D": 0.0508, "d": 0.0508 / monde.x})
    assert monde.y == pytest.approx(expected / 1e4, rel=1e-6)


def test_with_no_design_each_fluid_still_has_its_own_sweeps():
    sizing = sized("900 kW", **{"a/b": WATER, "A b": WATER})
    section = jets_section("j", sizing)
    assert section.blocks[0].items[0] == ("Design", "none within limits")
    assert [plot.name for plot in section.plots][::2] == ["reynolds-a-b", "reynolds-a-b-2"]
    assert "44400 W/cm2" in sizing.findings[0].message
    assert "degF" in sizing.findings[0].message


def test_a_heater_is_given_in_the_users_units_and_an_older_file_in_millimetres(tmp_path):
    curve = BoilingCurve(peak_superheat=36, peak_flux=25e4, minimum_superheat=86, minimum_flux=4e4)
    material = {"conductivity": "237 W/m-K", "diffusivity": "8.42e-5 m2/s"}
    case = study_heater(HeaterOptions(length="8 cm", thickness="0.8 cm", flux="150 kW/m2", **material), curve)
    wavenumber = np.pi / 0.08
    thinnest = np.arctanh(21e4 / 50 / (237 * wavenumber)) / wavenumber
    facts = dict(heater_headline([case])[0].items)
    assert facts["Can be stabilised"] == "no, at 0.8 cm"
    assert facts["Thinnest possible"] == f"{100 * thinnest:.3g} cm"
    assert facts["Thinnest possible"] in case.findings[0].message
    drawn = marks(heater_section("h", [case]), "boiling-curve")
    line, target = drawn["boiling curve"], drawn["target"]
    assert np.interp(target.x, line.x, line.y) == pytest.approx([150])

    case.save(path := tmp_path / "heater.json")
    stored = json.loads(path.read_text())
    del stored["units"]
    path.write_text(json.dumps(stored | {"format_version": 1}))
    older = heater_section("h", [HeaterStudy.load(path)])
    assert older.blocks[0].items[0][1] == "no, at 8 mm"
    assert [len(plot.chart().panels) for plot in older.plots] == [2, 1, 1]
