"""Logs as people take them. All but the Peltier's are simulated, and gains are judged on the true plant."""

from pathlib import Path

import numpy as np
import pytest
from support import codes, public

import coolfit
from benchmarks.trial.judge import sensitivity_peak
from benchmarks.trial.logs import KINDS, Rig, draw_log
from benchmarks.trial.plants import Plant
from benchmarks.trial.running import columns_of, run_trial
from coolfit.plants.pwm import pwm_window

LOGS = Path(__file__).parents[1] / "cases/logs"
OVEN = Plant(2.5, 200, (20,), 6)


def identified(name, **options):
    return coolfit.identify(LOGS / f"{name}.csv", inputs=["u"], output="T", **options)


def gain_of(model):
    return model.evidence.dynamics["u"].gain


def true_ms(plant, tuning):
    gains = tuning.controller.gains
    law = (gains.kp, gains.ki, gains.kd, gains.derivative_filter_s)
    return sensitivity_peak(plant, 0, tuning.controller.sample_time, *law)


def message(result, code):
    return next(finding.message for finding in result.findings if finding.code == code)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("warm_up_under_pi", "start"),
        ("one_dropout", "spike"),
        ("door_opens", "upset"),
        ("slow_pwm", "two_levels"),
    ],
)
def test_the_oven_is_found_and_held(name, code):
    model = identified(name)
    tuning = coolfit.tune(model, limits=(0, 100))
    low, high = gain_of(model).interval
    assert code in codes(model)
    assert 2.4 < low < 2.505 and 2.495 < high < 2.6
    assert true_ms(OVEN, tuning) < 1.7
    assert tuning.controller.gains.ki > 0.04  # SIMC's PI has 0.02.
    assert tuning.controller.sample_time == (10 if name == "slow_pwm" else 1)
    if code == "upset":
        first, last = (
            float(word) for word in message(model, code).split() if word.isdigit() and len(word) == 3
        )
        assert 460 < first < 490 and 500 < last < 600
        (upset,) = model.evidence.left_out
        rows = (LOGS / "door_opens.csv").read_text().splitlines()
        assert upset.reason == "upset" and upset.times == (first, last)
        assert [float(rows[line - 1].split(",")[0]) for line in upset.lines] == [first, last]


def test_small_moves_under_a_load_are_refused_for_the_feedback():
    model = identified("small_moves_under_load")
    assert gain_of(model).interval[0] < 2.5 < gain_of(model).interval[1]
    with pytest.raises(coolfit.RefusalError, match=r"feedback.*step 'u' by"):
        coolfit.tune(model, limits=(0, 100))


@pytest.mark.parametrize(
    ("name", "plant", "gain", "least_ki"),
    [
        ("ambient_drift", Plant(1, 3000, (40,), 15), 1, 0.1),
        ("fast_path", Plant(1.5, 600, (2,), 1.5, side=(0.08, 4)), 1.58, 0.1),
    ],
)
def test_gains_hold_on_what_the_log_hardly_shows(name, plant, gain, least_ki):
    model = identified(name)
    tuning = coolfit.tune(model, limits=(0, 100))
    assert gain_of(model).interval[0] < gain < gain_of(model).interval[1]
    assert true_ms(plant, tuning) < 2
    assert tuning.controller.gains.ki > least_ki


def test_a_kiln_that_never_settled_gets_gains(cli):
    cli("identify", LOGS / "kiln_pulse.csv", "--input", "u", "--output", "T", "--out", "kiln.json")
    found = cli("tune", "kiln.json", "--limits", 0, 100, "--json")
    assert "short_record" in codes(found)
    assert found["kp"] > 1 and found["ki"] > 0
    assert all(scenario["settling_s"] is not None for scenario in found["scenarios"].values())


def test_an_unstable_plant_is_said_to_be_and_is_held(cli):
    import control

    found = cli(
        "identify", LOGS / "unstable.csv", "--input", "u", "--output", "T", "--out", "m.json", "--json"
    )
    assert "unstable_plant" in codes(found) and "short_record" not in codes(found)
    linear = coolfit.load("m.json").linearise()
    assert np.log(np.abs(linear.poles).max()) == pytest.approx(0.01, rel=0.02)
    cli("tune", "m.json", "--limits", 0, 100, "--out", "pid.json", "--report", "loop.html")
    law = control.tf(*coolfit.load("pid.json").controller.gains.polynomials(1), 1)
    assert np.abs(control.feedback(linear.to_control() * law).poles()).max() < 1
    assert np.abs(control.feedback(linear.to_control() * law * 0.02).poles()).max() > 1
    assert "unstable" in codes(coolfit.tune(coolfit.load("m.json"), gains={"kp": 0.6, "ki": 0.03}))


def test_an_integrator_is_named_and_simulated_from_its_warm_up():
    plant = Plant(1, 100, (10,), 3, balance=30)
    rigs = [Rig(np.random.default_rng(seed), plant) for seed in (0, 1)]
    fitted, other = (
        rig.play(np.repeat(levels, 120).astype(float), before=30)
        for rig, levels in zip(rigs, ([30, 50, 10, 40, 30], [45, 45, 20, 25, 35]), strict=True)
    )
    model = coolfit.identify(columns_of(fitted), inputs=["u"], output="T")
    dynamics = model.evidence.dynamics["u"]
    assert model.structure.name == "integrating"
    assert dynamics.gain.value / dynamics.time_constants[0].value == pytest.approx(0.01, rel=0.02)
    assert coolfit.simulate(model, columns_of(other), 30).rmse < 0.02 * np.ptp(other.temperature)
    assert true_ms(plant, coolfit.tune(model, limits=(0, 100))) < 1.75


def test_a_radiating_plant_extrapolates():
    plant = Plant(8, 300, (15,), 4, radiation=0.6)
    rig = Rig(np.random.default_rng(0), plant)
    log = rig.play(np.repeat([0.0, 30, 50, 15], rig.rows(2, 2.5)))
    model = coolfit.identify(columns_of(log), inputs=["u"], output="T")
    assert model.structure.name == "radiating"
    assert model.steady([100]) == pytest.approx(822, abs=3)


def test_a_stated_start_and_stretch_are_used(cli):
    log = (LOGS / "door_opens.csv", "--input", "u", "--output", "T", "--structure", "sopdt", "--json")
    found = cli("identify", *log, "--between", 0, "7.5 min", "--start", "rest")
    assert (found["rows"], found["start"]) == (451, "rest")
    assert found["gain"]["u"] == pytest.approx(2.5, rel=0.03)
    assert "upset" not in codes(found)
    with pytest.raises(coolfit.InputError, match="no row from 5000 to 6000"):
        identified("door_opens", between=(5000, 6000))
    assert identified("warm_up_under_pi", start="free", structures=["sopdt"]).evidence.start == "free"


def test_wild_readings_that_screening_lets_through_are_left_out():
    log = columns_of(Rig(np.random.default_rng(3), OVEN).play(np.repeat([40.0, 60, 45], 200)))
    log["T [degC]"][[150, 151, 152, 420]] -= 12
    model = coolfit.identify(log, inputs=["u"], output="T", validate={"spike": "ignore"})
    assert "4 readings" in message(model, "wild_readings")
    assert gain_of(model).value == pytest.approx(2.5, rel=0.01)


def test_runs_that_start_warm_give_the_gain_together():
    rig = Rig(np.random.default_rng(4), OVEN)
    runs = [
        columns_of(rig.play(np.full(rig.rows(2, 2.5), on), before=was))
        for was, on in ((0.0, 30.0), (20.0, 70.0))
    ]
    model = coolfit.identify(runs, inputs=["u"], output="T")
    assert gain_of(model).interval[0] < 2.5 < gain_of(model).interval[1] < 3
    assert coolfit.tune(model, limits=(0, 100)).controller.gains.ki > 0.01


@pytest.mark.parametrize("seed", range(2))
def test_a_lasting_load_after_a_warm_up_is_not_taken_for_a_nonlinearity(seed):
    rig = Rig(np.random.default_rng(seed), OVEN)
    rows = rig.rows(5, 6)
    load = -20.0 * (np.arange(rows) > 0.6 * rows)
    log = rig.record(rig.controller(np.full(rows, 140.0), 0.0), rows, before=0.0, load=load)
    model = coolfit.identify(columns_of(log), inputs=["u"], output="T")
    assert gain_of(model).value == pytest.approx(2.5, rel=0.3)
    assert true_ms(OVEN, coolfit.tune(model, limits=(0, 100))) < 2


@pytest.mark.parametrize("seed", range(2))
def test_setpoint_steps_on_a_runaway_plant_are_no_upsets(seed):
    class Reactor(Plant):
        def loss(self, rise):
            return 50 * self.gain - rise

        def steady_rise(self, command):
            return self.gain * (50 - command)

    rig = Rig(np.random.default_rng(seed), Reactor(-0.4, 200, (12,), 5), (190, 200))
    rig.resolution, setpoints = 0.01, np.repeat([22.0, 24, 20, 22], 500)
    log = rig.record(rig.controller(setpoints, 50.0), 2000, before=50.0)
    model = coolfit.identify(columns_of(log), inputs=["u"], output="T")
    assert "unstable_plant" in codes(model) and "upset" not in codes(model)
    assert model.linearise().time_constants[0] == pytest.approx(200, rel=0.1)


def test_a_stated_sign_settles_a_doubt():
    columns = {"data": columns_of(draw_log(420)[1]), "inputs": ["u"], "output": "T"}
    assert "unknown_sign" in codes(coolfit.identify(**columns))
    assert "unknown_sign" not in codes(coolfit.identify(**columns, signs={"u": "+"}))


def test_a_relay_is_no_pwm():
    windows = {}
    for seed in range(52):
        kind, log = draw_log(seed)
        if kind in ("relay", "slow_pwm"):
            found = pwm_window(np.arange(len(log.command)) * log.sample_time, log.command, log.temperature)
            windows[seed] = (found, log.period if kind == "slow_pwm" else None)
    assert len(windows) == 8
    assert all(found == (true and pytest.approx(true, rel=1e-3)) for found, true in windows.values())


def test_the_peltier_cools():
    path = public("dynamic/peltier_closed_loop.csv")
    columns = {"inputs": ["Control"], "output": "Temperature"}
    with pytest.raises(coolfit.InputError, match="clock wraps round"):
        coolfit.identify(path, **columns)
    model = coolfit.identify(path, sample_time=1, **columns)
    assert "closed_loop" in codes(model)
    assert model.evidence.dynamics["Control"].gain.interval[1] < 0


@pytest.mark.parametrize("seed", range(len(KINDS)))
@pytest.mark.slow
def test_a_slice_of_the_trial(seed):
    outcome = run_trial(seed)
    assert outcome.covered
    if outcome.kind == "small_moves_under_load" and not outcome.verdict:
        assert "feedback" in outcome.remark.lower()
    else:
        assert outcome.verdict.useful


def test_the_judge_agrees_with_python_control():
    import control

    plant, law = Plant(2.5, 200, (20,), 6), (3.0, 0.05, 30.0, 2.0)
    held = control.c2d(control.tf(2.5, [4000, 220, 1]), 2) * control.tf(1, [1, 0, 0, 0], 2)
    z = control.tf([1, 0], 1, 2)
    pid = 3 + 0.05 * (z + 1) / (z - 1) + 30 * (z - 1) / (2 * (z - 1) + 2 * z)
    margin, _, distance, *_ = control.stability_margins(
        control.frd(held * pid, np.geomspace(1e-3, 1.5, 2000))
    )
    assert sensitivity_peak(plant, 0, 2, *law) == pytest.approx(1 / distance, rel=2e-3)
    scaled = [(*np.multiply(law[:3], factor), 2.0) for factor in (0.95 * margin, 1.05 * margin, -0.1)]
    assert [np.isfinite(sensitivity_peak(plant, 0, 2, *gains)) for gains in scaled] == [True, False, False]


def test_a_linear_model_of_a_radiating_heater_says_that_its_gain_is_an_average(tmp_path):
    power = np.repeat([0.0, 40, 15, 30], [20, 300, 300, 300])
    kelvin = [293.15]
    for watts in power[:-1]:
        loss = 0.15 * (kelvin[-1] - 293.15) + 1e-10 * (kelvin[-1] ** 4 - 293.15**4)
        kelvin.append(kelvin[-1] + (watts - loss) / 12)
    readings = kelvin + np.random.default_rng(0).normal(0, 0.2, len(power))
    log = tmp_path / "simulated_heater.csv"
    rows = np.column_stack([np.arange(len(power)), power, readings])
    np.savetxt(log, rows, fmt="%.3f", delimiter=",", header="time [s],u [W],T [K]", comments="")

    linear = coolfit.identify(log, inputs=["u"], output="T", structures=["fopdt"])
    cold_slope, hot_slope = (1 / (0.15 + 4e-10 * end**3) for end in (min(kelvin), max(kelvin)))
    assert hot_slope < gain_of(linear).value < cold_slope
    assert f"to {readings.max():.4g} K" in message(linear, "one_gain")
    curved = coolfit.identify(log, inputs=["u"], output="T", structures=["radiating"])
    assert "one_gain" not in codes(curved)
