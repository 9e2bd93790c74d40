"""Pooled and discovered laws in a study. The data is simulated."""

import json
import runpy
from pathlib import Path

import numpy as np
import polars as pl
import pytest


def test_pooled_and_discovered_laws_reach_the_report_and_the_gate(cli):
    cli("init", ".", "--empty")
    random = np.random.default_rng(0)
    x, level = np.geomspace(1, 100, 40), np.tile([1, 2], 20)
    columns = {"x": x, "idle": random.uniform(1, 9, 40), "rig": ["A", "B"] * 20}
    noise = random.lognormal(0, 0.01, 40)
    Path("data/raw").mkdir(parents=True, exist_ok=True)
    pl.DataFrame(columns | {"h": level * x**0.6 * noise, "y": (5 + x**0.8) * noise}).write_csv(
        "data/raw/p.csv"
    )
    Path("pipeline/datasets.yaml").write_text("datasets:\n  p: {file: data/raw/p.csv, origin: simulated}\n")
    Path("pipeline/correlations.yaml").write_text(
        "correlations:\n  pooled: {dataset: p, response: h, factors: [x], pool: rig}\n"
        "  found: {dataset: p, response: y, factors: [x, idle], discover: {max_size: 4}}\n"
    )
    for step in ("ingest p", "validate p", "reduce p", "fit pooled", "fit found", "report"):
        cli("stage", *step.split())
    cli("check")
    metrics = json.loads(Path("reports/metrics.json").read_text())["correlations"]
    assert metrics["pooled"]["mape"] < 0.02 < 0.3 < metrics["pooled"]["common_mape"]
    assert metrics["found"]["coefficients"]["offset"] == pytest.approx(5, rel=0.05)
    member = runpy.run_path("reports/correlations/pooled/members/2-B.py")["predict"]
    assert member(x=10) == pytest.approx(2 * 10**0.6, rel=0.01)
    assert "common to 2 members" in Path("reports/summary.md").read_text(encoding="utf-8")
    assert "(chosen)" in Path("reports/index.html").read_text(encoding="utf-8")


def test_tests_for_a_new_nozzle_are_planned_with_the_entrys_spread(cli):
    cli("init", ".", "--empty")
    x = np.geomspace(1, 100, 20)
    Path("data/raw").mkdir(parents=True, exist_ok=True)
    y = x**0.6 * np.random.default_rng(0).lognormal(0, 0.01, 20)
    pl.DataFrame({"x": x, "y": y}).write_csv("data/raw/p.csv")
    Path("pipeline/datasets.yaml").write_text("datasets:\n  p: {file: data/raw/p.csv, origin: simulated}\n")
    Path("pipeline/correlations.yaml").write_text(
        "correlations:\n  law: {dataset: p, response: y, factors: [x], spread: {level: 0.6, exponent: 0.001},"
        " propose: {limits: {x: [1, 100]}, new_nozzle: true}}\n"
    )
    for step in ("ingest p", "validate p", "reduce p", "fit law"):
        cli("stage", *step.split())
    planned = json.loads(Path("reports/correlations/law/next-tests.json").read_text())
    assert planned["error_before"] == pytest.approx(0.6, rel=0.01)
