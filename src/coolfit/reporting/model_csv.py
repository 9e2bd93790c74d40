"""A model's rows as CSV. It is apart from their report, so that a change to that reruns no model."""

import numpy as np

from coolfit.models.result import ModelRun
from coolfit.reporting.sheets import csv_text


def run_csv(run: ModelRun) -> str:
    """Every row in the model's own units, with a column that says it is simulated."""
    table = run.table
    units = {name: "" if unit == "-" else unit for name, unit in table.units.items()}
    columns = {f"{name} [{units[name]}]" if units[name] else name: table.frame[name] for name in table.names}
    runs = np.searchsorted(run.starts, np.arange(run.count), side="right")
    return csv_text(
        {
            **({"run": runs} if run.is_log and runs[-1] > 1 else {}),
            **columns,
            "origin": ["simulated"] * run.count,
        }
    )
