"""The stage that gathers a study's results into its page, its summary and its metrics."""

from collections import defaultdict
from collections.abc import Mapping

from coolfit.core.records import Finding
from coolfit.core.storage import FORMAT_VERSION, write_json, write_text
from coolfit.reporting.blocks import Grid, Notes, Section
from coolfit.reporting.markdown import markdown
from coolfit.reporting.markup import rendered
from coolfit.reporting.pages import Gate, View, study_page
from coolfit.reporting.text import unused_name
from coolfit.study.base import layout, versions
from coolfit.study.base.metrics import Metrics, flattened
from coolfit.study.base.study import Address, Study
from coolfit.study.files.loading import input_hashes, study_hash
from coolfit.study.gate.bounds import Check, checks, gate_section
from coolfit.study.kinds.listing import KINDS
from coolfit.study.running.parts import DrawnPart, anchor, drawn_part

Parts = Mapping[Address, DrawnPart]


def _named(found: versions.Versions | None) -> str:
    return ", ".join(map(" ".join, found.items())) if found else "not recorded"


def _makers(study: Study) -> Grid:
    """The results, gathered by the versions that made them."""
    made_with: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for kind, name in study.sources:
        for stage in KINDS[kind].stages:
            made_with[_named(versions.recorded(stage.outputs(name)[0]))][stage.name].append(name)
    rows = [
        ["; ".join(f"{stage}: {', '.join(names)}" for stage, names in results.items()), maker]
        for maker, results in made_with.items()
    ]
    return Grid(["results", "made with"], rows, "The versions behind each result")


def _provenance(study: Study) -> Section:
    files = [
        [address.name, study.origins[address], file, digest[:16]]
        for address, hashes in input_hashes(study).items()
        for file, digest in hashes.items()
    ]
    settings = study.params.model_dump(exclude={"bounds"}, exclude_none=True)
    parameters = [[".".join(path), str(value)] for path, value in flattened(settings)]
    return Section(
        "Provenance",
        [
            Grid(["entry", "origin", "file", "SHA-256, first digits"], files, "The files that were read"),
            Grid(["key", "value"], parameters, "The settings in `params.yaml`"),
            _makers(study),
        ],
    )


def _notable(parts: Parts) -> Notes:
    """Each warning and error once, under the first entry that has it."""
    found: dict[Finding, Finding] = {}
    for address, part in parts.items():
        for finding in part.findings:
            if finding.severity != "info":
                named = finding.model_copy(update={"message": f"{address.name}: {finding.message}"})
                found.setdefault(finding, named)
    return Notes(list(found.values()))


def _metrics(study: Study, parts: Parts, notes: Notes) -> Metrics:
    counts = {
        f"{severity}s": sum(finding.severity == severity for finding in notes.findings)
        for severity in ("error", "warning")
    }
    entries = {
        kind: {name: parts[Address(kind, name)].metrics for name in named}
        for kind, named in study.entries.items()
    }
    return {"format_version": FORMAT_VERSION, "study": study_hash(study), **counts, **entries}


def _page(study: Study, parts: Parts, found: list[Check]) -> str:
    def view(address: Address) -> View:
        broken = [check.message for check in found if not check.passed and check.entry == address]
        uses = [anchor(source) for source in study.sources[address]]
        return View(anchor(address), parts[address].section, uses, broken)

    groups = {
        KINDS[kind].title: [view(Address(kind, name)) for name in named]
        for kind, named in study.entries.items()
    }
    verdict = rendered(gate_section(found, every_row=False), "verdict")
    appendices = {"gate": gate_section(found), "provenance": _provenance(study)}
    return study_page(
        "coolfit report",
        Gate(all(check.passed for check in found), verdict),
        groups,
        [View(key, rendered(section, key)) for key, section in appendices.items()],
    )


def _summary(parts: Parts, notes: Notes, found: list[Check]) -> str:
    leading = [gate_section(found, every_row=False)]
    leading += [Section("Findings that matter", [notes])] if notes.findings else []
    headlines = [part.headline for part in parts.values() if part.headline]
    return "\n".join([markdown([Section("Verdict", parts=leading)]), *headlines])


def _write_figures(parts: Parts) -> None:
    layout.FIGURES.mkdir(parents=True, exist_ok=True)
    stems: list[str] = []
    for address, part in parts.items():
        for name, svg in part.section.figures.items():
            stems.append(unused_name(f"{address.name}-{name}", stems))
            write_text(layout.FIGURES / f"{stems[-1]}.svg", svg)


def write_report(study: Study) -> None:
    parts = {address: drawn_part(study, address) for address in study.sources}
    notes = _notable(parts)
    metrics = _metrics(study, parts, notes)
    found = checks(study.params.bounds, metrics)

    _write_figures(parts)
    write_text(layout.PAGE, _page(study, parts, found))
    write_text(layout.SUMMARY, _summary(parts, notes, found))
    findings = [finding.model_dump() for finding in notes.ordered]
    write_json(layout.FINDINGS, {"format_version": FORMAT_VERSION, "findings": findings})
    write_json(layout.METRICS, metrics)
