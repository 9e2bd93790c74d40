"""Commands that make, run and judge a study."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from coolfit.cli.common import (
    DateOrder,
    Decimal,
    Encoding,
    Header,
    Json,
    Part,
    Separator,
    emit,
    progress,
    reading,
)
from coolfit.core.errors import InputError, unknown


def init(
    folder: Path,
    empty: Annotated[bool, Option("--empty", help="Leave out the simulated example.")] = False,
    as_json: Json = False,
) -> None:
    """Make a new study that runs as it stands.

    Example: coolfit init my-study --empty
    """
    from coolfit.reporting.blocks import Section
    from coolfit.study import starting

    starting.init(folder, empty)
    emit(
        as_json,
        {"folder": str(folder)},
        (),
        lambda: [
            Section(
                f"Made a study in {folder}",
                ["In that folder, `coolfit add FILE` adds your data and `coolfit run` runs it."],
            )
        ],
    )


def add(
    file: Path,
    form: Annotated[str | None, Option(help="Refit this form from the catalogue.")] = None,
    target: Annotated[str | None, Option("--target", "--output", help="The column to predict.")] = None,
    factor: Annotated[list[str] | None, Option(help="Fit a power law in this column. Repeat it.")] = None,
    inputs: Annotated[
        list[str] | None, Option("--input", help="Identify and tune a plant; the actuator first.")
    ] = None,
    name: Annotated[str | None, Option(help="The entry's name; by default, the file's.")] = None,
    origin: Annotated[str, Option(help="measured, literature or simulated.")] = "measured",
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    header: Header = None,
    part: Part = None,
    as_json: Json = False,
) -> None:
    """Add a data file to the study, and say what it still needs.

    Example: coolfit add nozzle_b.csv --form spray_static
    """
    from coolfit.reporting.blocks import Section
    from coolfit.reporting.data import table_section
    from coolfit.study import adding

    if origin not in (origins := ("measured", "literature", "simulated")):
        raise unknown("origin", origin, origins)
    table, changed, needs = adding.add(
        file,
        name,
        origin,
        reading(encoding, separator, decimal, date_order, header, part),
        adding.Purpose(form, target, factor or [], inputs or []),
    )
    done = Section(
        f"Added as {origin} data to {' and '.join(changed)}",
        [*(f"Still needs {need}." for need in needs), "Then: coolfit run"],
    )
    emit(as_json, {"changed": changed, "needs": needs}, table.findings, lambda: [table_section(table), done])


def run(
    force: Annotated[bool, Option("--force", help="Rerun stages that are up to date.")] = False,
    as_json: Json = False,
) -> None:
    """Bring the study in this folder up to date, through `dvc repro`.

    Example: coolfit run
    """
    from coolfit.core.records import Finding, error
    from coolfit.core.storage import read_json
    from coolfit.reporting.blocks import Notes, Section
    from coolfit.study import layout, runner
    from coolfit.study.study import Study

    Study.load()
    ran: list[str] = []
    with progress() as show:

        def started(stage: str) -> None:
            ran.append(stage)
            show(f"Running stage '{stage}'")

        status, said = runner.reproduce(started, force)
    reported = not status or ran[-1:] == ["check"]
    findings = (
        [Finding(**entry) for entry in read_json(layout.REPORTS / "findings.json")["findings"]]
        if reported
        else []
    )
    causes = [line.removeprefix("error: ") for line in said if line.startswith("error: ")] or [
        "\n".join(said)
    ]
    findings += [error("stage_failed", cause) for cause in causes if status]
    title = (
        f"Stopped at {ran[-1] if ran else 'the start'}"
        if status
        else f"Ran {len(ran)} stages; the gate passed"
        if ran
        else "Everything is up to date"
    )
    page = str(layout.PAGE.resolve()) if reported else None
    emit(
        as_json,
        {"passed": not status, "stages": ran, "report": page},
        findings,
        lambda: [Section(title, [Notes(findings)]), *[Section(f"Report: {page}")] * reported],
    )
    raise Exit(status)


def check(
    against: Annotated[str | None, Option(help="A git revision, for the bounds on worsening.")] = None,
    markdown: Annotated[Path | None, Option(help="Write the result for a pull request.")] = None,
    junit: Annotated[Path | None, Option(help="Write the result as JUnit XML.")] = None,
    as_json: Json = False,
) -> None:
    """Fail if a metric breaks its bound in params.yaml, or is missing.

    Example: coolfit check --against main --markdown gate.md
    """
    from coolfit.core.records import error, warning
    from coolfit.core.storage import write_text
    from coolfit.reporting import pages
    from coolfit.reporting.blocks import Notes, Section
    from coolfit.study import gate, history
    from coolfit.study.jobs import study_hash
    from coolfit.study.study import Study

    study = Study.load()
    metrics = history.current_metrics()
    earlier = history.metrics_at(against) if against else None
    found = gate.checks(study.params.bounds, metrics, earlier)
    if metrics.get("study") != study_hash(study):
        found.append(
            gate.Check(
                metric="study",
                value=None,
                bound="up to date",
                passed=False,
                message="The metrics are older than the study's data or settings. Run `coolfit run`.",
            )
        )
    findings = [error("bound", entry.message) for entry in found if not entry.passed]
    if against and earlier is None:
        findings.append(
            warning("no_baseline", f"'{against}' holds no metrics, so only the absolute bounds were checked.")
        )
    table = gate.gate_section(found)
    section = Section(table.title, [*table.blocks, Notes(findings)])
    for path, text in ((markdown, pages.markdown([section], 3)), (junit, gate.junit(found))):
        if path:
            write_text(path, text)
    passed = all(entry.passed for entry in found)
    emit(
        as_json,
        {"passed": passed, "checks": [entry.model_dump() for entry in found]},
        findings,
        lambda: [section],
    )
    raise Exit(int(not passed))


def diff(revision: str, as_json: Json = False) -> None:
    """Say how exponents, errors and gains changed since a git revision.

    Example: coolfit diff HEAD~1
    """
    from coolfit.reporting.blocks import Grid, Section
    from coolfit.study import history

    if (earlier := history.metrics_at(revision)) is None:
        raise InputError(f"'{revision}' holds no reports/metrics.json. Commit that file with each run.")
    found = history.changes(earlier, history.current_metrics())
    grid = Grid(
        ["metric", "before", "now", "uncertainty", "beyond it"],
        [list(change.model_dump().values()) for change in found],
    )
    title = (
        f"{len(found)} changes since {revision}, {sum(bool(change.significant) for change in found)} of "
        "them beyond their uncertainty"
    )
    emit(
        as_json, {"changes": [change.model_dump() for change in found]}, (), lambda: [Section(title, [grid])]
    )


def stage(step: str, name: Annotated[str, Argument()] = "") -> None:
    """Run one stage of the study, as dvc.yaml does.

    Example: coolfit stage fit nozzle_b
    """
    from coolfit.study.stages import perform

    for line in perform(step, name):
        print(line, file=sys.stderr)


def rig(folder: Path, seed: Annotated[int, Option(min=0)] = 0, as_json: Json = False) -> None:
    """Write simulated logs of the virtual spray rig.

    Example: coolfit rig simulated-logs
    """
    from coolfit.reporting.blocks import Section
    from coolfit.systems.rig_logs import write_campaign

    if any(folder.glob("nozzle_*.lvm")):
        raise InputError(
            f"{folder}: already holds logs, and raw data is never overwritten. Choose another folder."
        )
    paths = write_campaign(folder, seed)
    emit(
        as_json,
        {"files": list(map(str, paths))},
        (),
        lambda: [Section(f"Wrote {len(paths)} simulated logs to {folder}")],
    )


COMMANDS = (init, add, run, check, diff, stage, rig)
