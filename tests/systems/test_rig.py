"""The virtual rig, and the simulated files that it leaves in the default study."""

import runpy

import numpy as np
import pytest
from support import ROOT

import coolfit
from coolfit.systems.rig import critical_flux, true_law, virtual_rig


def test_the_committed_files_are_what_the_generator_writes(tmp_path):
    runpy.run_path(str(ROOT / "data/simulate.py"))["main"](tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(
        path.name for path in (ROOT / "data/raw").glob("[!.]*")
    )
    for path in tmp_path.iterdir():
        new, old = (coolfit.read(file) for file in (path, ROOT / "data/raw" / path.name))
        assert all(np.allclose(new.values(name), old.values(name), rtol=1e-3, atol=0) for name in old.numeric)


def test_regimes():
    rig = virtual_rig()
    assert rig.steady([150, 1]) + 273.15 == pytest.approx(
        true_law("a", False).solve({"q": 1e6, "v": 2.5e-6, "H": 0.017}, "T_w"), abs=0.01
    )
    assert 80 < rig.steady([150, 0.03]) < 99.6
    assert rig.steady([200, 1]) < rig.steady([225, 1]) < rig.steady([180, 1])


@pytest.mark.parametrize(("share", "dries"), [(0.9, False), (1.1, True)])
def test_dry_out_past_the_critical_flux(share, dries):
    rig = virtual_rig()
    inputs = np.tile([100, share * critical_flux(np.array(100 / 6e7)) / 1e6], (4000, 1))
    wall = rig.simulate(inputs, [100, 1])
    assert rig.structure.dries_out(rig.machine, inputs[:, 0], wall) == dries == (wall[-1] > 300)


def test_the_grey_box_predicts_an_operating_point_that_it_never_saw():
    log = coolfit.read(ROOT / "data/raw/nozzle_a_dynamic.lvm")
    mild = log.keep(np.arange(len(log)) < np.argmax(log.values("Heater") > 1))
    conditions = {"H": "17 mm", "a": "12 mm", "f": "1.9 Hz"}
    model = coolfit.identify(
        mild,
        inputs=["Flow", "Heater"],
        output="Surface",
        correlation=true_law("a", True),
        grey_box={"conditions": conditions},
        structures=["sopdt", "grey_box"],
    )
    far = np.tile([190, 2.0], (400, 1))
    rig = virtual_rig("a", conditions, model.frame)
    assert (model.structure.name, model.frame.inputs[1].high) == ("grey_box", 0.9)
    assert model.simulate(far, [150, 1.5]) == pytest.approx(rig.simulate(far, [150, 1.5]), abs=0.2)
