"""Each rule against a simulated log with one fault."""

import re
from dataclasses import replace

import numpy as np
import pytest
from support import codes, table

from coolfit import InputError
from coolfit.validation.check import never
from coolfit.validation.engine import run_all
from coolfit.validation.rules import Rules
from coolfit.validation.validate import validate


def log(column="T", rows=slice(0), value=0.0):
    values = {"time": np.arange(400.0), "T": 80 + np.random.default_rng(0).normal(0, 0.05, 400)}
    values[column][rows] = value
    return table({"time [s]": values["time"], "T [degC]": values["T"]})


def test_a_clean_log_passes():
    found = validate(log(), Rules())
    assert (found.result.findings, len(found.kept)) == ((), 400)


def test_great_expectations_has_the_last_word_on_a_check_that_should_pass():
    clean, faulty = (never("spike", "T", "warn", "", np.array(rows, int), 9) for rows in ([], [4]))
    assert run_all([clean])[0].passed
    (verdict,) = run_all([replace(clean, columns=faulty.columns)])
    assert (verdict.passed, verdict.rows.tolist()) == (False, [4])


@pytest.mark.parametrize(
    ("code", "fault"),
    [
        ("open_sensor", ("T", 50, 2300)),
        ("open_sensor", ("T", 50, np.inf)),
        ("spike", ("T", 50, 95)),
        ("stuck", ("T", slice(50, 150), 80)),
        ("repeated_time", ("time", 50, 49)),
        ("backward_time", ("time", 50, 3)),
        ("gap", ("time", slice(50, None), np.arange(100, 450))),
    ],
)
def test_a_fault_is_found_on_its_line(code, fault):
    message = next(
        finding.message for finding in validate(log(*fault), Rules()).result.findings if finding.code == code
    )
    assert " 51" in message


@pytest.mark.parametrize(
    ("action", "passed", "kept"), [("fail", False, 400), ("warn", True, 400), ("set_aside", True, 399)]
)
def test_actions(action, passed, kept):
    found = validate(log("T", 50, 95), Rules(spike=action))
    assert (found.result.passed, len(found.kept)) == (passed, kept)
    assert found.set_aside.rows() == [("simulated", 51, "spike: T")] * (action == "set_aside")


def test_every_fault_in_a_long_log_is_found():
    values = 80 + np.random.default_rng(0).normal(0, 0.05, 200_000)
    values[[1234, 150_001, 170_003]] = 95, 2300, np.nan
    found = validate(
        table({"time [s]": np.arange(200_000), "T [degC]": values}),
        Rules(ranges={"T": (0, 90)}, range="set_aside"),
    )
    assert set(found.set_aside["line"]) == {1235, 150_002, 170_004}


def test_duplicates_and_another_unit():
    assert {"duplicate", "unit"} <= codes(validate(table({"T [K]": [25.0, 25, 31, 40]}), Rules()).result)


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ([1.0, 2, 3, 2], r"line 4 \(1 row\): a copy of .* line 2\."),
        ([1.0, 2, 2, 1], r"\(2 rows\): copies of earlier rows, the first of .* line 2\."),
    ],
)
def test_a_duplicate_names_the_row_that_it_copies(values, said):
    (finding,) = validate(table({"x": values}), Rules()).result.findings
    assert re.search(said, finding.message)


def test_a_column_without_values_does_not_pass():
    assert not validate(
        log("T", slice(None), np.nan), Rules(missing="ignore", unreadable="ignore", ranges={"T": (0, 100)})
    ).result.passed


def test_a_users_expectation():
    def rules(column):
        return Rules(
            expectations=[
                {"type": "expect_column_mean_to_be_between", "kwargs": {"column": column, "max_value": 70}}
            ]
        )

    assert not validate(log(), rules("T")).result.passed
    with pytest.raises(InputError, match="Did you mean 'T'"):
        validate(log(), rules("T2"))
