from pathlib import Path
from xml.etree import ElementTree

import pytest

from coolfit.reporting.blocks import Grid, Section
from coolfit.reporting.markdown import markdown
from coolfit.reporting.sheets import csv_text
from coolfit.study.gate.bounds import checks, gate_section, junit
from coolfit.study.gate.history import changes
from coolfit.study.running import runner


def metrics(error, **more):
    return {"errors": 0, "correlations": {"a": {"cv_mape": error, **more}, "b": {"cv_mape": 0.01}}}


def failed(bounds, now, earlier=None):
    return [check.message for check in checks({"correlations": bounds}, now, earlier) if not check.passed]


def test_a_broken_bound_names_metric_value_and_bound():
    assert failed({"all": {"cv_mape": 0.05}}, metrics(0.07)) == [
        "correlations.a.cv_mape is 0.07, and must be at most 0.05."
    ]
    assert not failed({"all": {"cv_mape": {"min": 0.01, "max": 0.07}}}, metrics(0.07))


@pytest.mark.parametrize("value", [None, float("nan"), "0.01"])
def test_a_metric_that_is_no_number_fails(value):
    assert len(failed({"a": {"cv_mape": 0.05}}, metrics(value))) == 1


def test_a_missing_metric_fails_with_the_nearest_name():
    assert "correlations.a.cv_mape" in failed({"a": {"cv_map": 0.05}}, metrics(0.01))[0]
    assert failed({"c": {"all": 1}}, metrics(0.01))


def test_an_error_finding_fails():
    assert failed({}, metrics(0.01) | {"errors": 1})


@pytest.mark.parametrize(
    ("bound", "now", "fails"),
    [({}, 0.054, False), ({}, 0.056, True), ({"min": 0}, 0.056, False), ({"min": 0}, 0.044, True)],
)
def test_worsening(bound, now, fails):
    assert bool(failed({"a": {"cv_mape": {"worsening": 0.1, **bound}}}, metrics(now), metrics(0.05))) == fails


def test_a_check_knows_its_entry():
    found = checks({"correlations": {"all": {"cv_mape": 0.05}}}, metrics(0.07))
    assert [check.entry for check in found] == [None, ("correlations", "a"), ("correlations", "b")]
    assert list(found[0].model_dump()) == ["metric", "value", "bound", "passed", "message"]


@pytest.mark.parametrize(
    ("value", "bound", "cells"),
    [
        (0.0688773, 0.15, ["pass", "0.06888", "at most 0.15"]),
        (2.00001, 2, ["FAIL", "2.00001", "at most 2"]),
        (0.123456, 0.12346, ["pass", "0.12346", "at most 0.12346"]),
        (0.123457, 0.1234569, ["FAIL", "0.1235", "at most 0.1234569"]),
        (0.999999, {"min": 1}, ["FAIL", "0.999999", "at least 1"]),
        (24579, {"min": 24000}, ["pass", "24579", "at least 24000"]),
        (0.77, {"worsening": 0.1}, ["pass", "0.77", "at most 0.77 (10% worse than 0.7)"]),
        (0.77, {"worsening": 0.005}, ["FAIL", "0.77", "at most 0.7035 (0.5% worse than 0.7)"]),
    ],
)
def test_the_digits_of_a_check_agree_with_its_result(value, bound, cells):
    found = checks({"correlations": {"a": {"cv_mape": bound}}}, metrics(value), metrics(0.7))
    (row,) = gate_section(found[1:]).blocks[0].rows
    assert row == [cells[0], "correlations.a", "cv_mape", *cells[1:]]


def test_a_run_ends_with_the_verdict_and_then_the_page(cli, monkeypatch):
    def run(status):
        cli("stage", "report")
        said = cli("stage", "check", status=status).splitlines()
        monkeypatch.setattr(runner, "reproduce", lambda *_: runner.Run(status, ["report", "check"], said))
        return cli("run", status=status).splitlines()

    cli("init", ".", "--empty", "--no-git")
    page = f"Report: {Path('reports/index.html').resolve()}"
    assert run(0) == ["Ran 2 stages; the gate passed", page]
    Path("params.yaml").write_text(
        "seed: 0\nresamples: 100\ndraws: 10\ntuning: {ms: 1.6}\nbounds: {warnings: {min: 1}, warning: 1}\n"
    )
    lines = run(1)
    assert (lines[0], lines[-1]) == ("Ran 2 stages; the gate failed", page)
    assert sum("at least 1" in line for line in lines) == 1
    assert any("Did you mean 'warnings'" in line for line in lines)


def test_junit():
    suite = ElementTree.fromstring(junit(checks({"correlations": {"all": {"cv_mape": 0.05}}}, metrics(0.07))))
    assert (suite.get("tests"), suite.get("failures"), len(suite.findall("*/failure"))) == ("3", "1", 1)


def test_changes_are_weighed_against_their_uncertainty():
    old, new = (metrics(0.05, m=m, m_ci95=0.03, n=n, n_ci95=0.03) for m, n in ((0.5, 0.3), (0.52, 0.4)))
    assert [(change.metric, change.significant) for change in changes(old, new)] == [
        ("correlations.a.m", False),
        ("correlations.a.n", True),
    ]


def test_users_text_stays_text():
    assert (
        markdown([Section("t", [Grid(["h"], [["<img> | [a](b)\n# c"]])])]).splitlines()[-1]
        == r"| &lt;img&gt; \| \[a\](b) \# c |"
    )
    assert csv_text({"=a": ["@b", "c"], "n": [-1, 2]}) == "'=a,n\n'@b,-1\nc,2\n"
