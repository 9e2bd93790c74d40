"""Time and peak memory as the data grows. All of it is simulated."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.peers import long_log
from benchmarks.timing import command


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
            # In a process of its own, since a child's peak memory starts from its parent's.
            command(sys.executable, "-m", "benchmarks.scale", folder, rows)
            for step in ("ingest", "validate", "reduce"):
                command("coolfit", "stage", step, "points", cwd=folder)
            costs = {
                step: command("coolfit", "stage", *step.split(), cwd=folder)
                for step in (
                    "ingest log",
                    "validate log",
                    "reduce log",
                    "fit points",
                    "identify log",
                    "report",
                )
            }
            if rows > 1_000_000:
                costs["all, by `coolfit run`"] = command("coolfit", "run", cwd=folder)
            shown = "; ".join(
                f"{step} {seconds:.0f} s, {megabytes:.0f} MB" for step, (seconds, megabytes) in costs.items()
            )
            lines.append(
                f"\n  {rows:,} rows and {rows // 40:,} points: {shown}; "
                f"page {(folder / 'reports/index.html').stat().st_size / 1e6:.1f} MB"
            )
    return "".join(lines)


def fifty_nozzles():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        datasets, correlations = _entries([f"nozzle_{number}" for number in range(50)])
        _study(folder, datasets=datasets, correlations=correlations)
        for seed, dataset in enumerate(datasets.values()):
            _points(folder / dataset["file"], 25, seed)
        seconds = command("coolfit", "run", cwd=folder)[0]
        _points(folder / "data/raw/nozzle_7.csv", 25, 99)
        again = subprocess.run(
            [Path(sys.executable).with_name("coolfit"), "run", "--json"],
            cwd=folder,
            capture_output=True,
            check=True,
        )
    refitted = [stage for stage in json.loads(again.stdout)["stages"] if stage.startswith("fit@")]
    assert refitted == ["fit@nozzle_7"]
    return f"{seconds:.0f} s; changing one refits {len(refitted)}"


CASES = (growth, fifty_nozzles)

if __name__ == "__main__":
    long_log(Path(sys.argv[1]) / "data/raw/log.csv", int(sys.argv[2]))
    _points(Path(sys.argv[1]) / "data/raw/points.csv", int(sys.argv[2]) // 40)
