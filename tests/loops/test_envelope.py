import numpy as np
import pytest
from support import spray_plant

import coolfit
from coolfit.loops.envelope import envelope
from coolfit.loops.options import EnvelopeOptions, Scenario
from coolfit.loops.scenarios import script_for


def assessed(setpoint, load, critical=None):
    plant = spray_plant()
    script = script_for(Scenario(duration=10, start={"setpoint": setpoint, "load": load}), plant)
    options = EnvelopeOptions(correlation="", critical_flux="3 MW/m2", reversal="200 ml/min")
    return envelope(plant.frame, options, (60, 225), {"hold": script}, plant.structure.law, critical)


def test_a_critical_flux_in_its_files_units_is_refused():
    flow = np.linspace(60, 220, 9)
    fit = coolfit.fit({"v (ml/min)": flow, "q (W/cm2)": 20 * flow**0.5}, response="q", factors=["v"])
    with pytest.raises(coolfit.InputError, match="not in W/m2"):
        assessed(135, 1.8, fit)


def test_a_safe_point_has_its_flow_and_margins():
    found, findings = assessed(135, 1.8)
    point = found.points[0]
    assert (point.flow, point.critical_margin, point.reversal_margin) == pytest.approx(
        (162.9, 0.4, 0.1855), rel=1e-3
    )
    assert not findings
    assert np.all(np.diff(found.flow[-1]) > 0)


@pytest.mark.parametrize(
    ("setpoint", "load", "words"),
    [
        (95, 0.2, "saturation"),
        (150, 2.6, "critical"),
        (115, 1.8, "more flow"),
        (122, 1.22, "reversal"),
        (135, 0.2, "less flow"),
    ],
)
def test_each_limit_makes_a_point_unsafe(setpoint, load, words):
    assert any(
        finding.code == "unsafe" and words in finding.message for finding in assessed(setpoint, load)[1]
    )
