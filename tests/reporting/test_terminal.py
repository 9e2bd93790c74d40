import pytest

from coolfit.cli.terminal import print_sections
from coolfit.core.records import warning
from coolfit.reporting.blocks import Facts, Grid, Notes, Section
from coolfit.reporting.text import symbol

HEADER = ["scenario", "settling time [s]", "undershoot [K]", "saturated [s]", "remark"]
ROW = ["a_long_scenario_name", 12345.0, 0.1234, None, "some words that may fold"]


@pytest.mark.parametrize("columns", [30, 70, 80, 200])
def test_no_word_or_number_is_split(columns, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(columns))
    print_sections([Section("", [Grid(HEADER, [ROW])])])
    printed = capsys.readouterr().out
    wanted = f"{' '.join(HEADER)} a_long_scenario_name 12,345 0.1234 some words that may fold"
    assert set(wanted.split()) <= set(printed.replace(";", " ").split())
    assert columns == 30 or max(map(len, printed.splitlines())) <= columns


def test_the_answer_comes_first_and_each_finding_once_at_the_end(capsys):
    notes = Notes([warning("influential", "Fit with `robust`.")])
    detail = Section("More", ["Only on the page.", notes], is_detail=True)
    print_sections([Section("fit", [notes, Facts([(symbol("T_w"), "[b]1[/b]")])], parts=[detail])])
    assert capsys.readouterr().out == "fit\nT_w: [b]1[/b]\nwarning: Fit with robust. [influential]\n"
