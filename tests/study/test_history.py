"""`coolfit history` and `coolfit diff`, on small repositories whose metrics are made up."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import codes, shell

from coolfit.reporting.blocks import Grid
from coolfit.reporting.charts import Band, Points
from coolfit.study.gate.history import changes, tracks
from coolfit.study.gate.revisions import Revision, read_revisions
from coolfit.study.gate.showing.entries import History
from coolfit.study.gate.showing.sections import diff_section, history_section

ROOT = Path(__file__).parents[2]
METRICS = Path("reports/metrics.json")


def law(exponent, width=0.03, **more):
    entry = {"exponents": {"Re": exponent, "Re_ci95": width}, **more}
    return {"format_version": 1, "correlations": {"a": entry}}


def git(*arguments):
    return shell("git", "-c", "user.name=test", "-c", "user.email=test", *arguments).stdout.strip()


def write(metrics):
    METRICS.parent.mkdir(exist_ok=True)
    METRICS.write_text(metrics if isinstance(metrics, str) else json.dumps(metrics, indent=2))


def commit(metrics, subject="Run"):
    write(metrics)
    git("add", "-A")
    git("commit", "--allow-empty-message", "-m", subject)


def values(result):
    return [each["value"] for each in result["metrics"][0]["values"]]


def history_of(*versions):
    return History.of([Revision(f"r{number}", metrics) for number, metrics in enumerate(versions)])


def grids(section):
    return {block.caption: block for block in section.blocks if isinstance(block, Grid)}


@pytest.fixture
def repository(cli):
    git("init", "-b", "main")


def test_a_study_in_a_subfolder_with_a_merge_and_uncommitted_results(cli, repository, monkeypatch):
    commit(law(9.0), "Another study")
    Path("my study").mkdir()
    monkeypatch.chdir("my study")
    commit(law(0.5), "Start")
    git("checkout", "-b", "side")
    commit(law(0.1), "Try")
    commit(law(0.6), "Try again")
    git("checkout", "main")
    git("commit", "--allow-empty", "-m", "Change no result")
    git("merge", "--no-ff", "side", "-m", "Merge")
    METRICS.write_bytes(METRICS.read_bytes().replace(b"\n", b"\r\n"))
    assert values(cli("history", "--json")) == [0.5, 0.6]

    write(law(0.61, 0.04))
    result = cli("history", "--json")
    assert [revision["subject"] for revision in result["revisions"]] == ["Start", "Merge", ""]
    assert [revision["commit"] for revision in result["revisions"][1:]] == [git("rev-parse", "HEAD"), None]
    moves = result["metrics"][0]["moves"]
    assert [(move["revision"], move["significant"]) for move in moves] == [(1, True), (2, False)]
    assert moves[1]["uncertainty"] == pytest.approx(0.05)
    assert values(cli("history", "--last", 2, "--json")) == [0.6, 0.61]
    assert cli("history").startswith("1 metric moved beyond its uncertainty over 3 revisions")
    assert cli("diff", "HEAD").startswith("Nothing with an interval moved beyond it since HEAD")


def test_revisions_that_cannot_be_read_are_named(cli, repository):
    commit(law(0.5))
    commit("<<<<<<< ours")
    damaged = git("rev-parse", "--short", "HEAD")
    commit(law(0.9) | {"format_version": 99})
    git("rm", str(METRICS))
    git("commit", "-m", "Remove")
    commit(law(0.7), "")
    write("[]")
    result = cli("history", "--json")
    assert values(result) == [0.5, 0.7]
    assert codes(result) == {"revision_skipped"}
    said = " ".join(finding["message"] for finding in result["findings"])
    assert all(words in said for words in (f"{damaged}, uncommitted", "version 99", "is missing"))
    assert "later coolfit" in cli("diff", "HEAD~2", status=2)


def test_a_shallow_clone_says_so(cli, repository, monkeypatch):
    for exponent in (0.5, 0.6, 0.7):
        commit(law(exponent))
    git("clone", "--depth", "2", Path.cwd().as_uri(), "clone")
    monkeypatch.chdir("clone")
    assert codes(cli("history", "--json")) == {"shallow_clone"}
    assert codes(cli("history", "--last", 2, "--json")) == set()


def test_without_git_or_commits(cli, monkeypatch):
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(Path.cwd().parent))
    assert "git init" in cli("history", status=2)
    git("init")
    assert "coolfit run" in cli("history", status=2)
    write(law(0.5))
    assert "nothing to compare" in cli("history")
    monkeypatch.setenv("PATH", "")
    assert "needs git" in cli("history", status=2)


def test_hundreds_of_revisions_take_no_more_processes_than_one(repository, monkeypatch):
    def count():
        calls, run = [], subprocess.run
        with monkeypatch.context() as patch:
            patch.setattr(
                subprocess, "run", lambda *given, **more: calls.append(given) or run(*given, **more)
            )
            return len(read_revisions()[0]), len(calls)

    texts = [json.dumps(law(number)) for number in range(300)]
    header = (
        f"commit refs/heads/main\ncommitter test <test> 0 +0000\ndata 0\nM 644 inline {METRICS.as_posix()}"
    )
    stream = "".join(f"{header}\ndata {len(text)}\n{text}\n" for text in texts)
    subprocess.run(["git", "fast-import", "--quiet"], input=stream.encode(), check=True)
    revisions, processes = count()
    git("reset", "--hard", "HEAD~299")
    assert (revisions, count()) == (300, (1, processes))


def test_a_hostile_subject_stays_text(cli, repository):
    commit(law(0.5), "<img src=x> [bold]`a` \x1b[2J\u202e\u2028 $x$")
    commit(law(0.7), "</script><script>alert(1)")
    said = cli("history", "--report", "history.html")
    assert "[bold]`a`" in said
    assert not {"\x1b", "\u202e"} & set(said)
    page = Path("history.html").read_text(encoding="utf-8")
    assert "&lt;img src=x&gt;" in page
    assert "<img src=x" not in page
    assert "<script>alert" not in page


def test_a_value_is_compared_across_a_gap():
    (track,) = tracks([law(0.5), {}, law(0.52), law(None, None), law(0.7)])
    assert [(move.revision, move.event, move.significant) for move in track.moves] == [
        (1, "removed", None),
        (2, "added", None),
        (2, "changed", False),
        (3, "undetermined", None),
        (4, "determined", None),
        (4, "changed", True),
    ]


@pytest.mark.parametrize(
    ("widths", "significant"),
    [((0, 0), True), ((0, 0.2), False), ((None, 0.01), None), ((None, None), None), ((-1, 0.01), None)],
)
def test_only_a_value_with_an_interval_is_judged(widths, significant):
    (change,) = changes(law(0.5, widths[0]), law(0.6, widths[1]))
    assert change.significant is significant


def test_small_steps_that_add_up_are_a_drift(cli):
    section = history_section(history_of(law(0.5), law(0.53), law(0.56)))
    assert section.title.startswith("1 metric moved beyond")
    ((caption, grid),) = grids(section).items()
    assert caption.startswith("Drifted")
    assert grid.rows[0][2:] == ["0.500", "0.030", "0.560", "0.030"]


def test_a_tiny_change_with_no_interval_is_shown_but_not_judged(cli):
    section = diff_section(history_of(law(0.5, rmse=38.7621), law(0.5, rmse=38.7622)))
    assert grids(section)["Moved, with no interval to judge by"].rows == [
        ["a", "RMS error", "38.7621", "38.7622"]
    ]
    assert "1 metric never changed in value." in section.blocks


def test_an_entry_that_comes_or_goes_has_one_row(cli):
    section = history_section(history_of({}, law(0.5, cv_mape=0.1), {}))
    assert [row[2:] for row in next(iter(grids(section).values())).rows] == [
        ["removed", "the whole entry"],
        ["added", "the whole entry"],
    ]


def test_the_figures_hold_the_intervals_and_mark_the_change(cli):
    versions = [law(0.5), law(0.51), law(0.71, 0.04)]
    (plot,) = history_section(history_of(*versions)).plots
    plain, marked = (mark for mark in plot.chart().panels[0].marks if isinstance(mark, Points))
    assert (list(plain.x), list(marked.x), marked.places) == ([0, 1], [2], ["r2"])
    assert np.ravel(marked.y_bars) == pytest.approx([0.67, 0.75])
    ratios = diff_section(history_of(*versions[1:])).plots[0].chart().panels[0].marks[1]
    assert ratios.x == pytest.approx([0.2 / 0.05])


def test_many_revisions_have_a_band_and_numbers(cli):
    chart = history_section(history_of(*(law(0.5 + step / 100) for step in range(30)))).plots[0].chart()
    (band,) = (mark for mark in chart.panels[0].marks if isinstance(mark, Band))
    assert (band.x[-1], band.low[-1], band.high[-1]) == pytest.approx((30, 0.76, 0.82))


def test_every_sort_of_estimate_and_error_is_followed():
    studies = [json.loads((ROOT / study / METRICS).read_bytes()) for study in (".", "examples/public")]
    followed = {track.metric for track in tracks(studies)}
    assert followed >= {
        "correlations.airblast.exponents.Re",
        "correlations.airblast.coefficients.C",
        "correlations.airblast.cv_mape",
        "plants.rig.gain.flow",
        "plants.rig.time_constant_s.flow",
        "plants.rig.held_out_rmse",
        "plants.reference.gain.flow",
        "loops.rig.ki",
        "models.tanks.parameters.pump",
        "models.tanks.held_out_rmse.y",
        "models.tanks.tests.tanks_test.rmse.y",
    }
    assert not [metric for metric in followed if metric.endswith("_ci95")]


@pytest.mark.parametrize(
    ("patterns", "chosen"),
    [
        (["a"], ["exponents.Re", "cv_mape"]),
        (["Re", "r2_log"], ["exponents.Re", "r2_log"]),
        (["correlations.all.cv_*"], ["cv_mape"]),
        (["a.*"], ["exponents.Re", "cv_mape", "r2_log"]),
    ],
)
def test_names_narrow_it(patterns, chosen):
    found = tracks([law(0.5, cv_mape=0.1, r2_log=0.9)], patterns)
    assert [track.metric.removeprefix("correlations.a.") for track in found] == chosen


def test_an_unknown_name_gets_the_nearest(cli, repository):
    commit(law(0.5, cv_mape=0.1))
    assert "Did you mean 'cv_mape'" in cli("history", "cv_map", status=2)


def test_simulated_entries_are_called_so(monkeypatch):
    monkeypatch.chdir(ROOT)
    now = json.loads(METRICS.read_bytes())
    earlier = json.loads(METRICS.read_bytes())
    earlier["datasets"]["heat_pump"]["origin"] = "simulated"
    earlier["correlations"]["gone"] = {"cv_mape": 0.1}
    section = history_section(history_of(earlier, now), is_narrowed=True)
    origins = {part.title: part.origin for part in section.parts}
    assert [origins[name] for name in ("airblast", "nozzle_a", "heat_pump", "gone")] == [
        "literature",
        "simulated",
        "literature, earlier simulated",
        "origin unknown",
    ]
    stamped = {part.title for part in section.parts if part.plots and part.plots[0].chart().simulated}
    assert "nozzle_a" in stamped
    assert "airblast" not in stamped
