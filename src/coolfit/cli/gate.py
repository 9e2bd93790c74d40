"""Commands that judge a study by its metrics."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from coolfit.cli.common import Json, Report, emit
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
    from coolfit.study.files.loading import load_study
    from coolfit.study.gate.verdict import judge

    verdict = judge(load_study(), against)
    verdict.write(markdown, junit)
    emit(
        as_json,
        {"passed": verdict.passed, "checks": [entry.model_dump() for entry in verdict.checks]},
        verdict.findings,
        lambda: [verdict.section],
    )
    raise Exit(int(not verdict.passed))


def diff(revision: str, report: Report = None, as_json: Json = False) -> None:
    """Say how exponents, errors and gains changed since a git revision.

    Example: coolfit diff HEAD~1
    """
    from coolfit.study.gate.history import changes
    from coolfit.study.gate.revisions import Revision, current_metrics, metrics_at
    from coolfit.study.gate.showing.entries import History
    from coolfit.study.gate.showing.sections import diff_section
    from coolfit.study.gate.verdict import staleness

    if (earlier := metrics_at(revision)) is None:
        raise InputError(f"'{revision}' holds no reports/metrics.json. Commit that file with each run.")
    now, findings = current_metrics(), staleness()
    emit(
        as_json,
        {"changes": [change.model_dump() for change in changes(earlier, now)]},
        findings,
        lambda: [diff_section(History.of([Revision(revision, earlier), Revision("now", now)], (), findings))],
        report,
    )


def history(
    names: Annotated[
        list[str] | None,
        Argument(help="Only these entries or metrics, such as rig, cv_mape or 'rig.gain.*'."),
    ] = None,
    last: Annotated[
        int | None, Option(min=2, help="Only this many revisions, the newest; at least 2.")
    ] = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Show how exponents, errors and gains moved over the study's git revisions.

    Example: coolfit history exponents --last 10 --report history.html
    """
    from coolfit.study.gate.revisions import read_revisions
    from coolfit.study.gate.showing.entries import History
    from coolfit.study.gate.showing.sections import history_section
    from coolfit.study.gate.verdict import staleness

    revisions, unread = read_revisions(last)
    findings = (*unread, *staleness())
    found = History.of(revisions, names or (), findings)
    content = found.summary() if as_json else {}
    emit(as_json, content, findings, lambda: [history_section(found, bool(names))], report)


COMMANDS = (check, diff, history)
