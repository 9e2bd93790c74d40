"""Whether the study in the current folder passes its gate."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from coolfit.core.errors import InputError
from coolfit.core.records import Findings, error, warning
from coolfit.core.storage import write_text
from coolfit.reporting.blocks import Notes, Section
from coolfit.reporting.markdown import markdown
from coolfit.study.base.study import Study
from coolfit.study.files.loading import load_study, study_hash
from coolfit.study.gate.bounds import Check, checks, gate_section, junit
from coolfit.study.gate.revisions import current_metrics, metrics_at

_STALE = "The metrics are older than the study's data or settings. Run `coolfit run`."


@dataclass(frozen=True)
class Verdict:
    checks: list[Check]
    findings: Findings

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    @property
    def section(self) -> Section:
        table = gate_section(self.checks)
        return Section(table.title, [*table.blocks, Notes(self.findings)])

    def write(self, markdown_path: Path | None, junit_path: Path | None) -> None:
        if markdown_path:
            write_text(markdown_path, markdown([self.section], 3))
        if junit_path:
            write_text(junit_path, junit(self.checks))


def is_stale(study: Study) -> bool:
    return current_metrics().get("study") != study_hash(study)


def staleness() -> Findings:
    """For comparing revisions, which can be done without the study's data, or with a fault in its files."""
    with suppress(InputError):
        if is_stale(load_study()):
            return (warning("stale_results", _STALE),)
    return ()


def judge(study: Study, against: str | None = None) -> Verdict:
    """`against` is a git revision, for the bounds on worsening."""
    metrics = current_metrics()
    earlier = metrics_at(against) if against else None
    found = checks(study.params.bounds, metrics, earlier)
    if is_stale(study):
        found.append(Check(metric="study", value=None, bound="up to date", passed=False, message=_STALE))
    findings = [error("bound", check.message) for check in found if not check.passed]
    if against and earlier is None:
        findings.append(
            warning("no_baseline", f"'{against}' holds no metrics, so only the absolute bounds were checked.")
        )
    return Verdict(found, tuple(findings))
