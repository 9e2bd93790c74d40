import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import coolfit
from coolfit.readers import delimited
from coolfit.readers.plain_numbers import read_plain_numbers

CELL = st.from_regex(r"-?[0-9]{1,8}(\.[0-9]{0,7})?", fullmatch=True)


@given(st.lists(st.tuples(CELL, CELL), min_size=1, max_size=50), st.sampled_from(["\n", "\r\n"]))
def test_values_equal_pythons_to_the_last_bit(tmp_path_factory, rows, ending):
    path = tmp_path_factory.mktemp("plain") / "log.csv"
    path.write_bytes(b"a;b\n" + "".join(";".join(row) + ending for row in rows).encode())
    assert read_plain_numbers(path, 4, ";", 2).T.tolist() == [[float(cell) for cell in row] for row in rows]


@pytest.mark.parametrize("last", ["1,2", "1,\n", "1,2,3\n", "1\n", "1e3,2\n", "\n", "1234567890.1234567,2\n"])
def test_anything_else_is_left_to_the_general_reader(tmp_path, last):
    (tmp_path / "log.csv").write_text("1,2\n" * 50 + last)
    assert read_plain_numbers(tmp_path / "log.csv", 0, ",", 2) is None


def test_both_routes_give_the_same_table(tmp_path, monkeypatch):
    np.savetxt(
        tmp_path / "log.csv",
        np.random.default_rng(0).normal(size=(200_000, 3)),
        "%.6f",
        ",",
        header="Rig 4\na,b,c",
        comments="",
    )
    general = coolfit.read(tmp_path / "log.csv")
    monkeypatch.setattr(delimited, "_HUGE_BYTES", 0)
    monkeypatch.delattr("polars.read_csv")
    assert coolfit.read(tmp_path / "log.csv").frame.equals(general.frame)
