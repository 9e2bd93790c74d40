"""What `coolfit run` says at its end."""

from coolfit.core.errors import RefusalError, counted
from coolfit.core.records import Finding, error
from coolfit.core.storage import read_json
from coolfit.reporting.blocks import Notes, Section
from coolfit.study.base import layout
from coolfit.study.files.loading import load_study
from coolfit.study.gate.bounds import checks, gate_section
from coolfit.study.gate.revisions import current_metrics
from coolfit.study.running.runner import Run


def findings_of(run: Run) -> list[Finding]:
    """The study's warnings and errors, and why the run stopped."""
    stored = read_json(layout.FINDINGS)["findings"] if run.has_report else []
    causes = [line.removeprefix("error: ") for line in run.said if line.startswith("error: ")]
    failures = [error("stage_failed", cause) for cause in causes or ["\n".join(run.said)] if run.status]
    return [*(Finding(**entry) for entry in stored), *failures]


def run_section(run: Run, findings: list[Finding]) -> Section:
    work = f"Ran {counted(len(run.stages), 'stage')}" if run.stages else "Everything is up to date"
    if not run.status:
        warnings = sum(finding.severity == "warning" for finding in Notes(findings).ordered)
        caveat = f", with {counted(warnings, 'warning')}" if warnings else ""
        return Section(f"{work}; the gate passed{caveat}", [Notes(findings)])
    if not run.has_report or run.status != RefusalError.status:
        place = run.stages[-1] if run.stages else "the start"
        return Section(f"Stopped at {place}, so the gate gave no verdict", [Notes(findings)])
    found = checks(load_study().params.bounds, current_metrics())
    # The table says all there is to say of a number that breaks its bound.
    in_table = {check.message for check in found if check.value is not None}
    rest = Notes([finding for finding in findings if finding.message not in in_table])
    return Section(f"{work}; the gate failed", [*gate_section(found, every_row=False).blocks, rest])
