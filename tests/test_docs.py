"""The docs' commands and code are run as written."""

import re
import shlex
import sys
import sysconfig
from pathlib import Path

import pytest
from generated import texts
from ruamel.yaml import YAML
from support import ROOT, codes, shell

import coolfit
from coolfit.study.kinds.correlations import CorrelationEntry


def blocks(page):
    return re.findall(r"```(\w+) ?(\S*)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def follow(page, folder, run):
    for kind, file, text in blocks(page):
        if kind == "diff":
            lines = [line[1:] for line in text.splitlines()]
            content = (folder / file).read_text()
            for old, new in zip(lines[::2], lines[1::2], strict=True):
                assert old in content
                content = content.replace(old, new)
            (folder / file).write_text(content)
        elif file:
            (folder / file).write_text(text)
        elif kind == "sh":
            for program, *arguments in map(shlex.split, text.splitlines()):
                folder = folder / arguments[0] if program == "cd" else run(folder, arguments) or folder
    return folder


@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.slow)])
def test_the_new_nozzle_tutorial_from_an_installed_copy(tmp_path, source):
    project = tmp_path / "project"
    pip = ("-m", "pip", "--quiet", "--disable-pip-version-check")
    project.mkdir()
    shell(
        "cp",
        "-r",
        *(ROOT / part for part in ("src", "pyproject.toml", "README.md", "LICENSE", ".gitignore")),
        project,
    )
    for command in (
        ["init"],
        ["add", "-A"],
        ["-c", "user.name=test", "-c", "user.email=test", "commit", "-m", "Test"],
        ["clean", "-fdX"],
    ):
        shell("git", *command, cwd=project)
    wanted = f"git+{project.as_uri()}"
    if source == "wheel":
        shell(sys.executable, "-m", "build", "--wheel", "--no-isolation", project)
        wanted = next((project / "dist").glob("*.whl"))

    # A new environment that borrows this one's libraries, but not its coolfit.
    shell(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    python = tmp_path / "env/bin/python"
    (next((tmp_path / "env").glob("lib/*/site-packages")) / "borrowed.pth").write_text(
        sysconfig.get_path("purelib")
    )
    shell(
        python,
        *pip,
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--ignore-installed",
        wanted,
    )
    assert str(tmp_path / "env") in shell(python, "-c", "import coolfit; print(coolfit.__file__)").stdout

    def run(folder, arguments):
        # One whole run is enough; the other copy need only hold every file that it reads.
        if source == "wheel" or arguments[0] in ("init", "add"):
            shell(python.with_name("coolfit"), *arguments, cwd=folder)

    (home := tmp_path / "my work").mkdir()
    study = follow("docs/new-nozzle.md", home, run)
    assert (study / ("reports/index.html" if source == "wheel" else "data/raw/nozzle_b.csv")).is_file()


def test_the_log_to_gains_tutorial(cli, tmp_path):
    said = []
    follow("docs/log-to-gains.md", tmp_path, lambda _, arguments: said.append(cli(*arguments)))
    assert "never" not in next(line for line in said[-2].splitlines() if line.startswith("load_step"))
    assert "coolfit_pid" in Path("pid.c").read_text()


def test_the_jets_and_heaters_page(cli, tmp_path):
    said = []
    follow("docs/jets-and-heaters.md", tmp_path, lambda _, arguments: said.append(cli(*arguments)))
    assert "margin to the lowest" in said[0]
    assert "Thinnest possible: " in said[1]


def test_the_page_from_three_equations_to_a_calibrated_model(cli, tmp_path):
    follow("docs/own-model.md", tmp_path, lambda _, arguments: cli(*arguments) and None)
    estimates = coolfit.load("block.json").estimates
    for name, true in {"C": 150, "G": 0.12, "emissivity": 0.7}.items():
        assert estimates[name].interval[0] < true < estimates[name].interval[1]
    Path("block.yaml").write_text(Path("block.yaml").read_text().replace(")/C", ")"))
    refusal = next(text for kind, _, text in blocks("docs/own-model.md") if kind == "text")
    assert cli("model", "block.yaml", status=2) == refusal


def test_the_commands_on_the_page_on_models(cli):
    lines = [line for kind, _, text in blocks("docs/models.md") if kind == "sh" for line in text.splitlines()]
    said = [cli(*shlex.split(line)[1:]) for line in lines]
    assert "eps_wb     1.327" in said[0]
    assert "81.04" in said[-1]


def test_the_page_on_laws(cli):
    said = []
    for kind, _, text in blocks("docs/laws.md"):
        if kind == "python":
            exec(text, {})
        elif kind == "sh":
            said += [cli(*shlex.split(line)[1:]) for line in text.splitlines()]
        else:
            entry = CorrelationEntry(**YAML(typ="safe").load(text)["correlations"]["tube"])
    groups, formula, found = (coolfit.load(f"{name}.json") for name in ("groups", "formula", "found"))
    assert groups.estimates["n_Re"].value == pytest.approx(0.70, abs=0.005)
    assert "curvature" in codes(groups)
    assert groups.correlation.groups == entry.target | entry.groups
    for name, true in {"a": 12, "C": 0.023, "n": 0.8, "m": 0.4}.items():
        assert formula.estimates[name].interval[0] < true < formula.estimates[name].interval[1]
    assert "gnielinski" in said[4].lower()
    assert found.correlation.formula == "C * Re**n_Re * Pr**n_Pr + offset"


def test_the_code_on_the_reports_page(cli):
    exec(next(text for kind, _, text in blocks("docs/report.md") if kind == "python"), {})
    assert all(
        Path(file).stat().st_size for file in ("mine.pdf", "paper/tube-parity.svg", "paper/tables.xlsx")
    )


def test_the_readmes_code(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(next(text for kind, _, text in blocks("README.md") if kind == "python"), {})
    assert "kp=-" in capsys.readouterr().out


def test_the_generated_files_are_current():
    stale = [path for path, text in texts().items() if (ROOT / path).read_text(encoding="utf-8") != text]
    assert not stale, "run `make generated`"
