"""Simulated logs of a first-order plant, taken far faster than it moves."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from support import codes

import coolfit
from coolfit.plants.experiment import experiments

STEP, TIME_CONSTANT, DEAD_TIME = 0.5, 40, 4


def fast_log(rows, lags=(TIME_CONSTANT,)):
    random = np.random.default_rng(0)
    flow = np.repeat(random.choice([1.0, 2.0], rows // 200), 200)
    response = np.append(np.zeros(round(DEAD_TIME / STEP)), flow - flow[0])[:rows]
    for pole in np.exp(-STEP / np.array(lags)):
        response = lfilter([0, 1 - pole], [1, -pole], response)
    wall = 150 - 18 * response + random.normal(0, 0.05, rows)
    return pd.DataFrame({"time (s)": STEP * np.arange(rows), "u": flow, "y": wall})


def identified(log, **options):
    return coolfit.identify(log, inputs=["u"], output="y", structures=["fopdt"], **options)


def message(model, code):
    return next(finding.message for finding in model.findings if finding.code == code)


def test_intervals_allow_for_averaging_and_the_plant_is_not_blamed():
    model = identified(fast_log(24_000))
    found = model.evidence.dynamics["u"]
    for truth, ranged in ((DEAD_TIME, found.delay), (TIME_CONSTANT, found.time_constants[0])):
        low, high = ranged.interval
        assert low < truth < high < truth + model.frame.sample_time / 2
    assert "averaging_errors" in codes(model)
    assert "residual_dynamics" not in codes(model)


def test_a_missing_lag_is_not_put_down_to_averaging():
    model = identified(fast_log(24_000, lags=(TIME_CONSTANT, 15)))
    assert {"averaged", "residual_dynamics"} <= codes(model)
    assert "(p < 0.001)" in message(model, "residual_dynamics")


def test_an_upset_is_counted_in_rows_of_the_file():
    log = fast_log(12_000)
    log.loc[6000:6199, "y"] -= 12 * np.sin(np.linspace(0, np.pi, 200)) ** 2
    model = identified(log)
    rows = sum(
        each.lines[1] - each.lines[0] + 1 for each in model.evidence.left_out if each.reason == "upset"
    )
    assert "averaged" in codes(model)
    assert f"Those {rows} rows" in message(model, "upset")


def test_rows_set_aside_are_not_a_gap_in_the_file(tmp_path):
    fast_log(1000).drop(index=[800, 801]).to_csv(tmp_path / "log.csv", index=False)
    table = coolfit.read(tmp_path / "log.csv")
    is_set_aside = np.isin(np.arange(len(table)), [100, *range(300, 350)])
    _, runs, findings = experiments([table.keep(~is_set_aside)], ["u"], "y")
    assert [finding.code for finding in findings] == ["gap", "lines_bridged"]
    gap, bridged = (finding.message for finding in findings)
    assert gap.startswith("1 row after a short gap") and "line 802)" in gap
    assert "lines 103, 352)" in bridged
    assert len(runs) == 2
