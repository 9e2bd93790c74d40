"""Identification against known true plants (all simulated) and the public benchmarks."""

import numpy as np
import pytest
from scipy.signal import lfilter
from support import codes, public, table

from coolfit.core.errors import InputError
from coolfit.plants.identify import identify
from coolfit.plants.options import LINEAR, IdentifyOptions
from coolfit.plants.simulation import simulate
from coolfit.readers.files import read


def steps(seed, rows, hold, levels=(0, 1, 2, 3, 4)):
    return np.repeat(np.random.default_rng(seed).choice(levels, rows // hold + 1), hold)[:rows].astype(float)


def lag(u, pole=0.98, delay=0, start=None):
    u = np.concatenate([np.full(delay + 1, u[0]), u])[: len(u)]
    return lfilter([1 - pole], [1, -pole], u, zi=[pole * (u[0] if start is None else start)])[0]


def noise(seed, rows, size, pole=0.0):
    return lfilter([np.sqrt(1 - pole**2)], [1, -pole], np.random.default_rng(seed + 99).normal(0, size, rows))


def log(u, y, **more):
    return table({"time [s]": np.arange(len(y)), "u": u, "y": y}, **more)


def model_of(*logs, inputs=("u",), **options):
    return identify(logs, IdentifyOptions(inputs=inputs, output="y", **options))


def found(model, name="u"):
    dynamics = model.evidence.dynamics[name]
    return dynamics.gain.value, dynamics.time_constants[0].value, dynamics.delay.value


@pytest.mark.parametrize("first_high_row", [0, 10])
def test_two_runs_are_not_joined(first_high_row):
    u = (np.arange(200) >= first_high_row) * 1.0
    run = log(u, lfilter([0, 0.02], [1, -0.98], u))
    assert found(model_of(run, run)) == pytest.approx((1, 49.5, 0), abs=0.01)


def test_dead_time_is_found():
    u = steps(0, 1200, 90)
    model = model_of(log(u, lag(u, delay=20) + noise(0, 1200, 0.02)), structures=LINEAR)
    assert model.structure.name == "fopdt"
    assert found(model) == pytest.approx((1, 49.5, 20), rel=0.02)


def test_offset_and_initial_state_are_estimated():
    u, other = steps(1, 800, 100), steps(2, 500, 70)
    model = model_of(log(u, 20 + 5 * lag(u, start=8) + noise(1, 800, 0.05)), structures=LINEAR)
    assert found(model)[:2] == pytest.approx((5, 49.5), rel=0.02)
    assert simulate(model, log(other, 20 + 5 * lag(other, start=-3) + noise(2, 500, 0.05)), 20).rmse < 0.06


def test_output_noise_shortens_arx_but_not_the_chosen_model():
    u = steps(3, 2000, 150)
    data = log(u, lag(u, 0.99) + noise(3, 2000, 0.1))
    assert found(model_of(data, structures=["arx"], order=1))[1] < 60
    model = model_of(data)
    assert model.structure.name == "fopdt"
    assert found(model)[1] == pytest.approx(99.5, rel=0.03)


def closed_loop(setpoint, kp, ki, seed=4):
    disturbance = noise(seed, len(setpoint), 0.05, 0.9)
    u = np.zeros(len(setpoint))
    y = np.zeros(len(setpoint))
    state = 0.0
    total = 0.0
    for k, wanted in enumerate(setpoint):
        y[k] = state + disturbance[k]
        total += ki * (wanted - y[k])
        u[k] = kp * (wanted - y[k]) + total
        state = 0.98 * state + 0.02 * u[k]
    return log(u, y)


@pytest.mark.parametrize("ki", [0, 0.05])
def test_feedback_with_a_fixed_setpoint_is_an_error_finding(ki):
    model = model_of(closed_loop(np.zeros(800), 2, ki), structures=LINEAR)
    assert any(
        f.code == "feedback" and f.severity == "error" and "setpoint" in f.message for f in model.findings
    )


def test_closed_loop_log_with_setpoint_steps_gives_the_plant():
    model = model_of(closed_loop(steps(5, 1500, 150), 2, 0.05))
    assert "closed_loop" in codes(model)
    assert found(model)[:2] == pytest.approx((1, 49.5), rel=0.05)


def test_response_within_the_same_sample():
    u = np.random.default_rng(6).normal(size=600)
    data = log(u, lfilter([0.5], [1, -0.7], u) + noise(6, 600, 0.01))
    model = model_of(data)
    assert simulate(model, data, 10).rmse < 0.012
    assert not {"feedback", "closed_loop"} & codes(model)


def test_two_inputs_with_their_own_dynamics():
    flow, load = steps(7, 1500, 70), steps(8, 1500, 110)
    y = 60 - 2 * lag(flow, 0.9, 3) + 3 * lag(load, 0.97, 12) + noise(7, 1500, 0.05)
    model = model_of(log(flow, y, load=load), inputs=("u", "load"), signs={"u": "+"}, structures=LINEAR)
    assert found(model) == pytest.approx((-2, 9.49, 3), rel=0.05)
    assert found(model, "load") == pytest.approx((3, 32.8, 12), rel=0.03)
    assert "wrong_sign" in codes(model)


@pytest.mark.parametrize(
    ("name", "plant"),
    [
        ("hammerstein", lambda u: lag(np.minimum(u, 2.6), 0.9)),
        ("wiener", lambda u: (1 + lag(u, 0.9)) ** 2 / 5),
    ],
)
def test_static_nonlinearities(name, plant):
    u, other = (steps(seed, 1200, 25, np.linspace(0, 4, 17)) for seed in (9, 10))
    model = model_of(log(u, plant(u) + noise(9, 1200, 0.02)))
    assert model.structure.name == name
    assert simulate(model, log(other, plant(other)), 0).rmse < 0.02


def test_units_and_scale_do_not_matter():
    u = steps(11, 600, 60)
    y = lag(u, 0.95, 4) + noise(11, 600, 0.05)
    plain, scaled = (
        model_of(data, structures=LINEAR) for data in (log(u, y), log(u * 1e-7 + 3e-6, y * 1e5 + 4e6))
    )
    assert np.divide(found(scaled), found(plain)) == pytest.approx([1e12, 1, 1], rel=1e-3)


def test_jitter_gaps_and_repeated_stamps():
    random = np.random.default_rng(12)
    time = np.delete(np.arange(1000) + random.uniform(-0.2, 0.2, 1000), np.r_[300:306])
    time[500] = time[499]
    fine = steps(12, 100_100, 9000)
    rows = (time * 100).astype(int).clip(0)
    model = model_of(
        table({"time [s]": time, "u": fine[rows], "y": 2 * lag(fine, np.exp(-1 / 3000))[rows]}),
        structures=LINEAR,
    )
    assert found(model)[:2] == pytest.approx((2, 30), rel=0.02)
    assert {"jitter", "gap", "repeated_time"} <= codes(model)


def test_drift_is_kept_apart_from_the_plant():
    u = steps(13, 1500, 100)
    model = model_of(
        log(u, lag(u, 0.95) + np.linspace(0, 1.5, 1500) + noise(13, 1500, 0.03)), structures=LINEAR
    )
    assert "drift" in codes(model)
    assert found(model)[:2] == pytest.approx((1, 19.5), rel=0.02)


def test_fast_sampling_of_a_slow_plant():
    u = steps(14, 200_000, 20_000)
    data = log(u, lag(u, np.exp(-1 / 6000), 500) + noise(14, 200_000, 0.05))
    model = model_of(data, structures=LINEAR)
    assert found(model) == pytest.approx((1, 6000, 500), rel=0.03)
    assert simulate(model, data, 100).rmse < 0.052


def test_a_record_too_short_for_the_gain():
    u = (np.arange(150) > 20) * 1.0
    assert "short_record" in codes(model_of(log(u, lag(u, 0.997) + noise(15, 150, 0.01))))


def test_an_unrelated_input_is_not_trusted():
    assert "poor_fit" in codes(model_of(log(steps(16, 400, 30), noise(16, 400, 1)), structures=LINEAR))


def test_an_input_that_stays_at_zero_is_refused():
    with pytest.raises(InputError, match="no input ever moves"):
        model_of(log(np.zeros(100), noise(17, 100, 1)))


@pytest.mark.parametrize("structure", ["fir", "fir_smooth"])
def test_wiener_hopf_recovers_an_impulse_response_and_reduces_to_a_lag(structure):
    u = np.random.default_rng(18).normal(size=2000)
    linear = model_of(log(u, 3 * lag(u, 0.8, 2) + noise(18, 2000, 0.02)), structures=[structure]).linearise()
    impulse = np.eye(25)[0]
    assert linear.filter(impulse) == pytest.approx(lfilter([0, 0, 0, 0.6], [1, -0.8], impulse), abs=0.004)
    reduced = linear.reduced()
    assert (reduced.gain, *reduced.time_constants, reduced.delay) == pytest.approx((3, 4.48, 2), rel=0.02)


@pytest.mark.slow
def test_gain_intervals_cover_the_truth():
    covered = []
    for seed in range(40):
        random = np.random.default_rng(seed)
        time = np.exp(random.uniform(np.log(5), np.log(500)))
        gain = random.choice([-1, 1]) * 10 ** random.uniform(-2, 2)
        rows = int(np.clip(20 * time, 400, 4000))
        u = steps(seed, rows, int(1.5 * time))
        y = gain * (
            lag(u, np.exp(-1 / time), int(random.uniform(0, 0.4) * time))
            + noise(seed, rows, 0.08, random.choice([0, 0.9]))
        )
        low, high = model_of(log(u, y), structures=["fopdt", "sopdt"]).evidence.dynamics["u"].gain.interval
        covered.append(low <= gain <= high)
        assert high - low < 0.3 * abs(gain)
    assert np.mean(covered) >= 0.9


def benchmark(name):
    data = read(public(f"dynamic/{name}"))
    if name == "klipper_train.txt":
        test = read(public("dynamic/klipper_test.txt"))
        return data, test.keep(np.arange(len(test)) < 2111), "duty", "temperature", 20
    rows, inputs, output = {
        "armadillo.csv": (160, "P_hea T_ext I_sol", "T_int"),
        "glassfurnace.dat": (830, "c2 c3 c4", "c5"),
    }[name]
    training = np.arange(len(data)) < rows
    return data.keep(training), data.keep(~training), inputs, output, 20


@pytest.mark.parametrize(
    ("name", "bound"),
    [
        ("armadillo.csv", 0.45),
        ("glassfurnace.dat", 0.72),
        ("klipper_train.txt", 1.3),
    ],
)
def test_public_benchmarks(name, bound):
    """Those that the public study does not hold."""
    training, test, command, output, warmup = benchmark(name)
    model = identify([training], IdentifyOptions(inputs=command.split(), output=output))
    error = simulate(model, test, warmup).rmse
    assert error <= bound
    assert error < 3 * model.evidence.held_out_rmse
