"""The short names that `coolfit add` gives to columns."""

import coolfit
from coolfit.readers.options import ReadOptions
from coolfit.study.scaffold.adding import dataset_entry


def test_short_names_keep_accented_and_greek_letters():
    wanted = {"dP": "ΔP", "Debit": "Débit", "mu_w": "µ_w", "Grosse": "Größe", "Lop": "Løp", "Omega": "Ω"}
    table = coolfit.read({name: [1.0, 2.0] for name in wanted.values()})
    entry, _ = dataset_entry(table, "points.csv", "simulated", ReadOptions())
    assert entry["columns"] == wanted
