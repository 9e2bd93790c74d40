"""Commands that judge a study by its metrics."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from coolfit.cli.common import (
    Json,
    emit,
)
from coolfit.core.errors import InputError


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


COMMANDS = (check, diff)
