"""Commands that make and run a study."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from coolfit.cli.common import Json, emit, only, progress, reads_files
from coolfit.core.errors import InputError, counted, unknown

if TYPE_CHECKING:
    from coolfit.readers.options import ReadOptions


def init(
    folder: Path,
    empty: Annotated[bool, Option("--empty", help="Leave out the simulated example.")] = False,
    git: Annotated[bool, Option(help="Start a git repository, unless the folder is in one.")] = True,
    as_json: Json = False,
) -> None:
    """Make a new study that runs as it stands.

    Example: coolfit init my-study --empty
    """
    from coolfit.reporting.blocks import Section
    from coolfit.study.scaffold import starting

    workflow = starting.init(folder, empty, git)
    advice = [
        "In that folder, `coolfit add FILE` adds your data and `coolfit run` runs it.",
        f"GitHub runs it by {workflow}.",
    ]
    content = {"folder": str(folder), "workflow": str(workflow)}
    emit(as_json, content, (), lambda: [Section(f"Made a study in {folder}", advice)])


def upgrade(
    dry_run: Annotated[bool, Option("--dry-run", help="Show the changes, and make none.")] = False,
    as_json: Json = False,
) -> None:
    """Renew the study's generated files, and keep your own stages and edits.

    Example: coolfit upgrade --dry-run
    """
    from coolfit.reporting.blocks import Notes, Section
    from coolfit.study.scaffold import upgrading

    changes, findings = upgrading.upgrade(dry_run)
    if not as_json:
        print("".join(f"{change.diff}\n\n" for change in changes if change.diff), end="")
    title = f"{'Would change' if dry_run else 'Changed'} {counted(len(changes), 'file')}"
    lines = [f"{change.action} {change.file}" for change in changes]
    lines += ["Then: coolfit run"] if changes and not dry_run else []
    emit(
        as_json,
        {"changes": [{"file": each.file, "action": each.action, "diff": each.diff} for each in changes]},
        findings,
        lambda: [Section(title if changes else "Nothing to renew", [*lines, Notes(findings)])],
    )


@reads_files
def add(
    file: Path,
    form: Annotated[str | None, Option(help="Refit this form from the catalogue.")] = None,
    target: Annotated[list[str] | None, Option("--target", "--output", help="The column to predict.")] = None,
    factor: Annotated[list[str] | None, Option(help="Fit a power law in this column. Repeat it.")] = None,
    inputs: Annotated[
        list[str] | None, Option("--input", help="Identify and tune a plant; the actuator first.")
    ] = None,
    name: Annotated[str | None, Option(help="The entry's name; by default, the file's.")] = None,
    origin: Annotated[str, Option(help="measured, literature or simulated.")] = "measured",
    *,
    reading: "ReadOptions",
    as_json: Json = False,
) -> None:
    """Add a data file to the study, and say what it still needs.

    Example: coolfit add nozzle_b.csv --form spray_static
    """
    from coolfit.reporting.blocks import Section
    from coolfit.reporting.data.reading import reading_section
    from coolfit.study.scaffold import adding

    if origin not in (origins := ("measured", "literature", "simulated")):
        raise unknown("origin", origin, origins)
    table, changed, needs = adding.add(
        file,
        name,
        origin,
        reading,
        adding.Purpose(form, only(target, "--target or --output"), factor or [], inputs or []),
    )
    done = Section(
        f"Added as {origin} data to {' and '.join(changed)}",
        [*(f"Still needs {need}." for need in needs), "Then: coolfit run"],
    )
    emit(
        as_json, {"changed": changed, "needs": needs}, table.findings, lambda: [reading_section(table), done]
    )


def run(
    force: Annotated[bool, Option("--force", help="Rerun stages that are up to date.")] = False,
    as_json: Json = False,
) -> None:
    """Bring the study in this folder up to date, through `dvc repro`.

    Example: coolfit run
    """
    from coolfit.study.base import layout
    from coolfit.study.running.ending import findings_of, run_section
    from coolfit.study.running.runner import reproduce

    with progress() as show:
        done = reproduce(lambda stage: show(f"Running stage '{stage}'"), force)
    findings = findings_of(done)
    page = str(layout.PAGE.resolve()) if done.has_report else None
    content = {"passed": not done.status, "stages": done.stages, "report": page}
    emit(as_json, content, findings, lambda: [run_section(done, findings)])
    if page and not as_json:
        print(f"Report: {page}")
    raise Exit(done.status)


def stage(step: str, name: Annotated[str, Argument()] = "") -> None:
    """Run one stage of the study, as dvc.yaml does.

    Example: coolfit stage fit nozzle_b
    """
    from coolfit.study.running.stages import perform

    outcome = perform(step, name)
    for line in outcome.lines:
        print(line, file=sys.stderr)
    raise Exit(outcome.status)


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


COMMANDS = (init, add, run, upgrade, stage, rig)
