"""The Data Docs of simulated tables."""

import html
import json
import re
import sys

import pytest
from support import ROOT, environment, shell, table

from coolfit.reporting.sheets import csv_text
from coolfit.validation.engine import data_docs
from coolfit.validation.rules import Rules
from coolfit.validation.validate import validate


def outputs(column="T", cell="a", name="rig"):
    """All that a study stores of a table with faults, and with expectations that GE answers from sets."""
    data = table({"x": [1.0, None, 3, 4, 5], "label": [cell, "b", "c", "d", "e"]})
    data = data.with_column(column, [1.0, 2, 3, 4, 9])
    condition = {"type": "comparison", "column": {"name": column}, "operator": "<", "parameter": 9}
    wanted = {
        "column_values_to_be_in_set": {"column": "label", "value_set": ["c"], "row_condition": condition},
        "column_distinct_values_to_equal_set": {"column": "label", "value_set": [f"not {cell}", *"pqrs"]},
        "column_mean_to_be_between": {"column": column, "max_value": 1},
        "table_columns_to_match_set": {"column_set": list("uvw")},
    }
    rules = Rules(expectations=[{"type": f"expect_{kind}", "kwargs": wanted[kind]} for kind in wanted])
    found = validate(data, rules)
    aside = csv_text(dict(found.set_aside.to_dict()))
    return [data_docs(name, found.verdicts), found.result.model_dump_json(), aside]


def text_of(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page.partition("</head>")[2])).split())


def tags_of(page):
    return sorted(re.findall(r"<[^\s>]*", page))


def test_another_process_writes_the_same_bytes_after_a_light_warm_up(tmp_path):
    script = (
        "import json, threading; from coolfit.validation.engine import warm_up; warm_up();"
        "threads = threading.active_count();"
        "slow = [m for m in ('altair', 'scipy.stats') if m in sys.modules];"
        "from validation.test_page import outputs; print(json.dumps([threads, slow, outputs()]))"
    )
    settings = environment(PYTHONHASHSEED="7", TZ="Asia/Tokyo")
    tests = f"import sys; sys.path.insert(0, {str(ROOT / 'tests')!r}); "
    fresh = shell(sys.executable, "-c", tests + script, cwd=tmp_path, env=settings).stdout
    outputs("other", "z", "earlier")
    assert json.loads(fresh) == [1, [], outputs()]


def test_the_page_shows_results_but_no_date_and_fetches_nothing(caplog):
    page = outputs()[0]
    assert "mean must be less than or equal to 1.0 . 4.25" in text_of(page)
    assert not re.search(r"\d{4}-?\d\d-?\d\d|Run Time|http[s:]|href=|src=|<script", page)
    assert not caplog.records


@pytest.mark.parametrize("text", ["<b>x</b> a<b", "<a href='x'>", 'R&D &lt; "Zq60z"', "$x $$ {{x}} $column"])
def test_names_and_values_show_as_they_are_written(text):
    page, plain = outputs(text, text, text)[0], outputs("plain", "plain", "plain")[0]
    assert tags_of(page) == tags_of(plain)
    assert text_of(page).count(text) == text_of(plain).count("plain") > 5
