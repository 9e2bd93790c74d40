"""The guard, the update period and the firmware forms. Every plant and reading is simulated."""

import ctypes
import json
import subprocess
from functools import cache
from itertools import product

import control
import numpy as np
import pytest
from support import ROOT, codes, first_order, spray_plant

from coolfit.core.errors import InputError
from coolfit.core.records import info
from coolfit.loops import pid
from coolfit.loops.controller import Controller, FeedForward, Gains
from coolfit.loops.export import c_source, gain_forms
from coolfit.loops.guard import guard_for, guarded
from coolfit.loops.options import LoopOptions, Scenario
from coolfit.loops.performance import Demands
from coolfit.loops.scenarios import machines_for, run, script_for, scripts_for
from coolfit.loops.tuning import Tuning
from coolfit.loops.verification import Verification, verify
from coolfit.plants.frame import Frame, Signal
from coolfit.plants.linear import LinearModel
from coolfit.plants.model import PlantModel
from coolfit.reporting.loops import loop_section
from coolfit.reporting.markdown import markdown

NAN, INF = np.nan, np.inf
GAINS = Gains(kp=4, ki=0.05, kd=8, derivative_filter_s=2)
BAD_READINGS = [0, -127, 85, 2300, -9999, 9.9e37, NAN, INF, -INF]


@cache
def released():
    return Tuning.load(ROOT / "tests/released/6138046/controller.json")


def oven(unit="degC", actuator="%"):
    """It rests at 125 with the heater at 50, and at 25 with it off."""
    frame = Frame(
        sample_time=1,
        inputs=[Signal(name="heater", unit=actuator, mean=50, low=0, high=100)],
        output=Signal(name="oven", unit=unit, mean=125, low=100, high=150),
    )
    return first_order(2, 300, 5).model_copy(update={"frame": frame})


def guard_of(model, findings=None, **options):
    options = LoopOptions(**options)
    demands = Demands.of(options, model.frame)
    return guard_for(model, options, demands, model.frame.sample_time, [] if findings is None else findings)


def tuned(model=None, **changes):
    model = model or oven()
    controller = Controller(gains=GAINS, sample_time=1, limits=(0, 100), guard=guard_of(model))
    update = {"controller": controller.model_copy(update=changes), "frame": model.frame}
    return released().model_copy(update=update | {"findings": (), "baselines": {}})


def in_c(tuning, folder, number="double"):
    """A function from rows of (setpoint, measured, load, manual, held) to outputs and flags."""
    source = c_source(tuning).replace("double", number)
    (folder / "pid.c").write_text(
        source + "void play(int n, const double *in, double *out) { coolfit_state s = {0};"
        "for (; n--; in += 5, out += 2) {"
        "out[0] = coolfit_pid(&s, in[0], in[1], in[2], in[3] > 0, in[4]); out[1] = s.fault; } }"
    )
    flags = ["-std=c99", "-shared", "-fPIC", *["-fsingle-precision-constant"] * (number == "float")]
    subprocess.run(["cc", *flags, "pid.c", "-o", f"{number}.so"], cwd=folder, check=True)
    library = ctypes.CDLL(str(folder / f"{number}.so"))

    def play(rows):
        rows, results = np.array(rows, dtype=float), np.zeros((len(rows), 2))
        library.play(len(rows), *(ctypes.c_void_p(array.ctypes.data) for array in (rows, results)))
        return results.T

    return play


def in_python(controller, rows):
    law, memory = pid.law_of(controller, controller.sample_time), pid.blank_memory()
    return np.transpose(
        [
            (pid.compiled_control(law, memory, r, y, load, bool(manual), held), memory.fault)
            for r, y, load, manual, held in np.array(rows, dtype=float)
        ]
    )


def reading(values, setpoint=125):
    return [(setpoint, value, 0, 0, 50) for value in values]


@pytest.fixture(scope="module")
def play(tmp_path_factory):
    return in_c(tuned(), tmp_path_factory.mktemp("oven"))


@pytest.mark.parametrize("bad", BAD_READINGS)
def test_one_bad_reading_changes_nothing(play, bad):
    output, flag = play(reading([125] * 5 + [bad] + [125] * 50))
    assert output == pytest.approx(50)
    assert not flag.any()


@pytest.mark.parametrize("bad", BAD_READINGS)
def test_a_lasting_fault_holds_then_goes_safe_then_resumes_without_a_bump(play, bad):
    output, flag = play(reading([125] * 5 + [bad] * 5000 + [120] * 40))
    assert output[:15] == pytest.approx(50)
    assert np.flatnonzero(flag).tolist() == list(range(15, 5005))
    assert not output[15:5006].any()
    assert np.diff(output[5005:]).max() < 5
    # The integral from before the fault, the proportional term, and 40 s of further integration.
    assert output[-1] == pytest.approx(50 + 4 * 5 + 0.05 * 5 * 40)


@pytest.mark.parametrize("bad", [*BAD_READINGS, 200])
def test_a_bad_first_reading_is_forgotten(play, bad):
    output, flag = play(reading([bad] + [125] * 30))
    assert output == pytest.approx(50)
    assert not flag.any()


@pytest.mark.parametrize("bad", BAD_READINGS)
def test_a_sensor_that_is_dead_from_the_start_is_flagged(play, bad):
    output, flag = play(reading([bad] * 3000))
    assert flag[10:].all()
    assert not output[10:].any()


def test_a_cold_start_and_a_true_jump_do_not_lock_it_out(play):
    output, flag = play(reading([20] * 60))
    assert (output[-1], flag.any()) == (pytest.approx(100, abs=6), False)
    output, flag = play(reading([125] * 5 + [22] * 200))
    assert (output[-1], flag[20], flag[60:].any()) == (100, 1, False)


def test_a_true_reading_may_pass_through_a_fault_code_or_start_on_one(play):
    rows = reading(np.arange(80, 90, 0.5), setpoint=85)
    assert play(rows)[0] == pytest.approx(in_python(tuned(guard=None).controller, rows)[0])
    assert not play(reading([85] * 50, setpoint=85))[1].any()


def test_losing_every_other_reading_does_not_freeze_the_output(play):
    assert play(reading([120, 120] + [NAN, 120] * 200))[0, -1] > 80


def test_manual_works_without_a_sensor_and_hands_over_without_a_bump(play):
    output, flag = play(reading([125] * 5) + [(125, NAN, 0, 1, 30)] * 20 + [(125, 124, 0, 1, 30)])
    assert output[5:] == pytest.approx(30)
    assert flag[-2:].tolist() == [1, 0]
    output = play(reading([125] * 5) + [(125, NAN, 0, 1, 30)] * 3 + reading([125] * 50))[0]
    assert output[5:] == pytest.approx(30)


def full_featured():
    ahead = FeedForward(setpoints=(100, 150), loads=(0, 2), table=[[30, 40], [55, 70]], lead_s=6, lag_s=3)
    gains = GAINS.model_copy(
        update={"setpoint_weight": 0.6, "derivative_weight": 0.3, "measurement_delay": True}
    )
    return tuned(gains=gains, feed_forward=ahead, schedule=((100, 1), (150, 1.5)), rate_limit=30)


@pytest.mark.parametrize("number", ["double", "float"])
def test_no_argument_can_poison_it(tmp_path, number):
    play = in_c(full_featured(), tmp_path, number)
    odd = [NAN, INF, -INF, 9.9e37]
    for manual, before in product([0, 1], [0, 3]):
        for r, y, load, held in product([125, *odd], [125, *odd], [1, *odd], [50, *odd, -9999]):
            rows = [(125, 125, 1, 0, 50)] * before + [(r, y, load, manual, held)] * 2
            output, flag = play(rows + [(125, 124, 1, 0, 50)] * 40)
            assert output.min() >= 0 and output.max() <= 100
            assert (output[-1] - output[-2], flag[-1]) == (pytest.approx(0.0625, abs=1e-3), 0)


def test_an_unused_load_is_ignored(play):
    assert play([(125, 124, NAN, 0, 50)] * 30) == pytest.approx(play(reading([124] * 30)))


@pytest.mark.parametrize("make", [tuned, full_featured, lambda: tuned(guard=None)])
def test_the_c_matches_the_python_law_through_faults(tmp_path, make):
    tuning, random = make(), np.random.default_rng(1)
    play, flags = in_c(tuning, tmp_path), []
    for _ in range(60):
        rows = np.column_stack(
            [
                np.repeat(random.uniform(115, 135, 4), 75),
                125 + random.normal(0, 0.5, 300).cumsum(),
                random.uniform(0, 2, 300),
                np.repeat(random.random(30) < 0.1, 10),
                random.uniform(-10, 110, 300),
            ]
        )
        for first in [random.integers(3), *random.integers(0, 300, 12)]:
            span = slice(first, first + random.choice([1, 1, 2, 30]))
            rows[span, random.choice([0, 1, 1, 1, 2, 4])] = random.choice([*BAD_READINGS, 60, 170])
        ours = in_python(guarded(tuning.controller, tuning.frame), rows)
        assert play(rows) == pytest.approx(ours, abs=1e-9)
        flags.append(ours[1].mean())
    assert 0.05 < np.mean(flags) < 0.7


ARDUINO_MACROS = [
    *(f"{name}=1" for name in ["LOW", "HIGH", "PI", "DEFAULT", "INPUT", "OUTPUT", "SERIAL", "CHANGE"]),
    *(f"{name}=1" for name in ["B0", "B1", "DISPLAY", "EXTERNAL", "INTERNAL", "RISING", "SP", "DEC"]),
    *(f"{name}(...)=@" for name in ["min", "max", "abs", "constrain", "round", "sq", "bit", "word"]),
]


@pytest.mark.parametrize("make", [released, full_featured])
@pytest.mark.parametrize("compiler", [["cc", "-std=c99"], ["c++", "-xc++", "-std=c++11"]])
@pytest.mark.parametrize("narrow", [[], ["-Ddouble=float", "-fsingle-precision-constant"]])
def test_it_compiles_without_warnings_under_arduinos_macros(tmp_path, make, compiler, narrow):
    (tmp_path / "pid.c").write_text(c_source(make()))
    flags = ["-O2", "-Wall", "-Wextra", "-Wshadow", "-pedantic", *(f"-D{m}" for m in ARDUINO_MACROS)]
    done = subprocess.run([*compiler, *narrow, *flags, "-c", "pid.c"], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr.decode()) == (0, "")


def test_a_released_controller_is_exported_with_a_guard(tmp_path):
    tuning = released()
    level, (low, high) = tuning.frame.output.mean, tuning.controller.limits
    for bad in (-9999, 0, 85):
        output, flag = in_c(tuning, tmp_path)([(level, y, 0, 0, low) for y in [level] * 3 + [bad] * 20])
        assert (output[5], output[-1], flag[-1]) == (low, high, 1)
    assert tuning.controller.guard is None
    # Its log has no unit and spans 4 degrees, which is no reason to refuse a setpoint 50 higher.
    assert guarded(tuning.controller, tuning.frame).guard.readings[1] > level + 50


def test_the_defaults_come_from_the_model_and_are_stated():
    findings = []
    heater, cooler = guard_of(oven(), findings), guard_of(spray_plant())
    assert heater.rate == pytest.approx(4 * 100 * 2 / 300, rel=0.03)
    assert (heater.safe_output, cooler.safe_output) == (0, 225)
    assert (heater.readings, heater.timeout_s) == ((-40, 325), 10)
    assert all(
        text in findings[0].message for text in ("-40 to 325 degC", "After 10 s", "0 %, its low limit")
    )
    assert guard_of(oven("degF")).codes == (-196.6, 0, 32, 185)
    hot = {"hot": Scenario(duration=50, start={"setpoint": 900})}
    assert guard_of(oven(), scenarios=hot).readings[1] > 1000


@pytest.mark.parametrize("pole", [1, 1.02])
def test_the_defaults_need_no_steady_gain(monkeypatch, pole):
    linear = LinearModel(np.array([-0.01]), np.array([1, -pole]), 3, 1.0)
    monkeypatch.setattr(PlantModel, "linearise", lambda *_: linear)
    guard = guard_of(oven())
    assert 4 <= guard.rate <= 12
    assert guard.safe_output == 100


def test_the_users_guard_is_converted_to_the_logs_units():
    given = {"readings": ("50 degF", "392 degF"), "rate": "9 degF", "timeout": "1 min", "safe_output": 20}
    guard = guard_of(oven(), guard=given)
    assert (*guard.readings, guard.rate, guard.timeout_s, guard.safe_output) == pytest.approx(
        (10, 200, 5, 60, 20)
    )


@pytest.mark.parametrize(
    "given", [{"readings": (200, 10)}, {"rate": 0}, {"rate": "3 kg"}, {"timeout": -1}, {"safe_output": 101}]
)
def test_a_bad_guard_is_refused(given):
    with pytest.raises(InputError, match=f"guard: {next(iter(given))}"):
        guard_of(oven(), guard=given)


def steps(*changes):
    return LoopOptions(scenarios={"s": Scenario(duration=1500, start={"setpoint": 125}, steps=changes)})


@pytest.mark.parametrize("bad", [-9999, "32 degF", NAN, "nan", "9.9e37", INF])
def test_verification_injects_a_fault_and_times_the_flag(bad, tmp_path):
    options = steps({"at": "100 s", "reading": bad, "for": "30 s"})
    checked = verify(tuned(), oven(), LoopOptions.model_validate_json(options.model_dump_json()))
    found = checked.summary()["s"]
    assert (found["guard"]["flag_raised_s"], found["guard"]["flag_cleared_s"]) == (110, 130)
    assert 5 < found["undershoot"] < 12
    assert codes(checked) == {"fault_flagged"}
    checked.save(tmp_path / "checked.json")
    assert Verification.load(tmp_path / "checked.json").summary() == checked.summary()
    assert "flag raised at" in str(loop_section("oven", tuned(), checked))


def test_a_stuck_sensor_is_reported_as_missed():
    checked = verify(tuned(), oven(), steps({"at": 10, "reading": "stuck"}, {"at": 20, "setpoint": 130}))
    assert checked.outcomes["s"].guard.flag_raised_s is None
    assert checked.outcomes["s"].nominal.highest > 200
    assert codes(checked) == {"fault_missed"}


def test_a_guard_that_trips_on_a_sound_sensor_is_a_finding():
    options = steps({"at": 10, "setpoint": 140})
    sound = verify(tuned(), oven(), options)
    assert (codes(sound), sound.outcomes["s"].guard) == (set(), None)
    narrow = tuned(guard=guard_of(oven(), guard={"readings": (0, 140.1)}))
    assert "guard_tripped" in codes(verify(narrow, oven(), options))


def test_faults_are_kept_from_the_tuner():
    options = steps({"at": 10, "reading": 0})
    assert [list(scripts_for(oven(), options, None, faults)) for faults in (False, True)] == [[], ["s"]]


@pytest.mark.parametrize(
    ("step", "said"),
    [
        ({"for": 5}, "only a false"),
        ({"reading": "broken"}, "stuck"),
        ({"reading": 0, "for": 0}, "above zero"),
    ],
)
def test_a_bad_fault_is_refused(step, said):
    with pytest.raises(InputError, match=said):
        verify(tuned(), oven(), steps({"at": 10, **step}))


def stepped(period, gains, at=0):
    model = first_order(2, 40, 0)
    script = script_for(
        Scenario(duration=300, start={"setpoint": 0}, steps=[{"at": at, "setpoint": 1}]), model
    )
    controller = Controller(gains=gains, sample_time=period, limits=(-50, 50))
    return run(machines_for(model, script), script, controller, 1.0)


def by_python_control(period, gains):
    plant = control.c2d(control.tf(2, [40, 1]), period)
    loop = control.feedback(plant * control.tf(*gains.polynomials(period), period))
    return control.step_response(loop, np.arange(0, 300, period)).outputs


SLOW = Gains(kp=1.5, ki=0.1, kd=1, derivative_filter_s=2, derivative_weight=1)


def test_a_longer_period_matches_python_control():
    signals = stepped(5, SLOW)
    assert signals.output[::5] == pytest.approx(by_python_control(5, SLOW), abs=1e-6)
    assert not np.ptp(signals.command.reshape(-1, 5), axis=1).any()


def test_a_period_that_is_no_whole_multiple():
    assert stepped(7.5, SLOW).output[::15] == pytest.approx(by_python_control(7.5, SLOW)[::2], abs=0.02)
    # A step between two updates waits for the next, and does not move those after it.
    moves = np.flatnonzero(np.diff(stepped(7.5, SLOW, at=10).command)) + 1
    assert moves[moves > 10][:4].tolist() == [15, 23, 30, 38]


def test_a_shorter_period_is_simulated_at_the_plants():
    assert stepped(0.25, SLOW).output == pytest.approx(by_python_control(1, SLOW), abs=1e-6)


def test_the_period_option():
    assert Demands.of(LoopOptions(period="2 min"), oven().frame).period == 120
    with pytest.raises(InputError, match="period: must be above zero"):
        Demands.of(LoopOptions(period=0), oven().frame)


def klipper(form, errors, period):
    """Like the two below: the heater's duty, unsaturated, for errors in K about a fixed setpoint."""
    window, slope, slopes = max(form.get("smooth_time", 1), period), 0.0, []
    for change in np.diff(errors, prepend=0):
        slope += (change - slope * period) / window
        slopes.append(slope)
    area = errors.cumsum() * period
    return (form["pid_Kp"] * errors + form["pid_Ki"] * area + form["pid_Kd"] * np.array(slopes)) / 255


def marlin(form, errors, period):
    keep, term, terms = form.get("PID_K1", 0.95), 0.0, []
    for change in np.diff(errors, prepend=0):
        term = keep * term + (1 - keep) * form["D"] / period * change
        terms.append(term)
    return (form["P"] * errors + form["I"] * period * errors.cumsum() + terms) / 255


def arduino(form, errors):
    period, signed = form["sample_time_ms"] / 1000, errors * {"DIRECT": 1, "REVERSE": -1}[form["direction"]]
    total = (form["Ki"] * period * signed.cumsum()).clip(form["output_min"], form["output_max"])
    return form["Kp"] * signed + total + form["Kd"] / period * np.diff(signed, prepend=0)


# They start from zero and keep the actuator inside its limits.
ERRORS = np.append(0, (1 - np.cos(np.arange(1, 400) / 9)) / 2 + np.arange(1, 400) / 100)


def commands(tuning, errors):
    output = in_python(tuning.controller, [(125, 125 - error, 0, 0, 0) for error in errors])[0]
    assert output[1:].min() > 0 and 15 < output.max() < tuning.controller.limits[1]
    return output


@pytest.mark.parametrize(("law", "period"), [(klipper, 0.3), (marlin, 0.16384)])
@pytest.mark.parametrize(
    ("unit", "kelvin", "actuator", "high", "full"),
    [("degC", 1, "%", 100, 100), ("degF", 5 / 9, "%", 80, 100), ("K", 1, "W", 60, 60)],
)
@pytest.mark.parametrize("gains", [GAINS, Gains(kp=4, ki=0.05), Gains(kp=4, ki=0.05, kd=2)])
def test_printer_firmware_gives_the_same_duty(law, period, unit, kelvin, actuator, high, full, gains):
    tuning = tuned(oven(unit, actuator), gains=gains, sample_time=period, limits=(0, high))
    form = gain_forms(tuning)[law.__name__]
    assert law(form, ERRORS * kelvin, period) == pytest.approx(commands(tuning, ERRORS) / full, abs=1e-9)
    assert (form.get("max_power") or form["PID_MAX"] / 255) == pytest.approx(high / full)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_arduino_library_gives_the_same_output(sign):
    tuning = tuned(oven("degF"), gains=Gains(kp=4, ki=0.02, kd=3).scaled(sign), sample_time=2.5)
    form = gain_forms(tuning)["arduino"]
    assert min(form["Kp"], form["Ki"], form["Kd"]) > 0
    assert arduino(form, sign * ERRORS) == pytest.approx(commands(tuning, sign * ERRORS), abs=1e-9)


@pytest.mark.parametrize(
    ("changes", "refusing", "said"),
    [
        ({"gains": Gains(kp=4, ki=0.1, setpoint_weight=0.5)}, "klipper marlin arduino", "--plain"),
        ({"gains": Gains(kp=4, ki=0.1, kd=1, derivative_weight=1)}, "klipper marlin arduino", "--plain"),
        ({"gains": Gains(kp=-4, ki=-0.1)}, "klipper marlin", "cooler"),
        ({"gains": Gains(kp=-4, ki=0.1)}, "klipper marlin arduino", "sign"),
        ({"gains": GAINS}, "arduino", "--form pi"),
        ({"sample_time": 0.1}, "klipper marlin", "--period"),
        ({"limits": (20, 60)}, "klipper marlin", "--limits"),
        ({"rate_limit": 5}, "klipper marlin arduino", "rate_limit"),
        ({"schedule": ((100, 1), (150, 2))}, "klipper marlin arduino", "schedule"),
    ],
)
def test_firmware_that_cannot_run_the_gains_gets_no_numbers(changes, refusing, said):
    forms = gain_forms(tuned(**{"gains": Gains(kp=4, ki=0.1), **changes}))
    refused = {name: form for name, form in forms.items() if not form.get("usable", True)}
    assert list(refused) == refusing.split()
    assert all(form.keys() == {"usable", "notes"} and said in str(form) for form in refused.values())


def test_printers_need_a_known_full_power_and_temperature_unit():
    guessed = tuned(oven(actuator="W")).model_copy(update={"findings": (info("assumed_limits", ""),)})
    assert [gain_forms(t)["klipper"]["usable"] for t in (guessed, tuned(oven("")))] == [False, False]


def test_the_forms_say_what_differs_and_reach_the_report():
    forms = json.loads(json.dumps(gain_forms(tuned()), allow_nan=False))
    assert gain_forms(GAINS).items() <= forms.items()
    assert "--period 0.3" in str(forms["klipper"]["notes"])
    assert "--form pi" in str(forms["marlin"]["notes"])
    text = markdown([loop_section("oven", tuned())])
    assert "| Klipper | pid_Kp | 10.18 |" in text
    assert "Arduino's PID library cannot run" in text
