"""Time and peak memory as the data grows. All of it is simulated."""

import json
import re
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.peers import long_log
from benchmarks.timing import command, cost


def _study(folder, **kinds):
    command("coolfit", "init", folder, "--empty")
    for kind, entries in kinds.items():
        (folder / f"pipeline/{kind}.yaml").write_text(json.dumps({kind: entries}))


def _points(path, rows, seed=0):
    random = np.random.default_rng(seed)
    reynolds, prandtl = random.uniform(1e4, 1e5, rows), random.uniform(1, 8, rows)
    pl.DataFrame(
        {
            "Re": reynolds,
            "Pr": prandtl,
            "Nu": 0.023 * reynolds**0.8 * prandtl**0.4 * random.lognormal(0, 0.05, rows),
        }
    ).write_csv(path)


def _entries(names):
    datasets = {name: {"file": f"data/raw/{name}.csv", "origin": "simulated"} for name in names}
    return datasets, {
        name: {"dataset": name, "response": "Nu", "factors": ["Re", "Pr"]} for name in names if name != "log"
    }


def _opening(page_path):
    """Seconds until the overview shows, and then until the log can be zoomed."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        start = time.perf_counter()
        page.goto(page_path.as_uri())
        page.screenshot()
        overview = time.perf_counter()
        page.locator(".card[href='#datasets-log']").click()
        page.locator("#datasets-log .nsewdrag").first.wait_for()
        zoomable = time.perf_counter()
    return f"opens in {overview - start:.1f} s, and its log is live {zoomable - overview:.1f} s later"


def growth():
    lines = []
    for rows in (1_000_000, 10_000_000):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            datasets, correlations = _entries(["log", "points"])
            _study(
                folder,
                datasets=datasets,
                correlations=correlations,
                plants={"log": {"dataset": "log", "inputs": ["Flow"], "output": "TC1"}},
            )
            long_log(folder / "data/raw/log.csv", rows)
            _points(folder / "data/raw/points.csv", rows // 40)
            for step in ("ingest", "validate", "reduce"):
                command("coolfit", "stage", step, "points", cwd=folder)
            costs = {
                step: cost("coolfit", "stage", *step.split(), cwd=folder)
                for step in (
                    "ingest log",
                    "validate log",
                    "reduce log",
                    "fit points",
                    "identify log",
                    "report",
                )
            }
            costs["all, by `dvc repro`"] = cost("dvc", "repro", cwd=folder)
            shown = "; ".join(
                f"{step} {seconds:.0f} s, {megabytes:.0f} MB" for step, (seconds, megabytes) in costs.items()
            )
            lines.append(
                f"\n  {rows:,} rows and {rows // 40:,} points: {shown}; "
                f"page {(folder / 'reports/index.html').stat().st_size / 1e6:.1f} MB, which "
                + _opening(folder / "reports/index.html")
            )
    return "".join(lines)


def fifty_nozzles():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        datasets, correlations = _entries([f"nozzle_{number}" for number in range(50)])
        _study(folder, datasets=datasets, correlations=correlations)
        for seed, dataset in enumerate(datasets.values()):
            _points(folder / dataset["file"], 25, seed)
        cold = command("dvc", "repro", cwd=folder)[0]
        _points(folder / "data/raw/nozzle_7.csv", 25, 99)
        again, said = command("dvc", "repro", cwd=folder)
    assert re.findall(r"Running stage 'fit@(\w+)'", said) == ["nozzle_7"]
    return f"{cold:.0f} s from cold; {again:.0f} s to refit the one that changed"


CASES = (growth, fifty_nozzles)
