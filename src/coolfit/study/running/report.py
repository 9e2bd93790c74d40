"""The stage that gathers a study's results into its page, its summary and its metrics."""

from collections import defaultdict
from collections.abc import Mapping

from coolfit.core.records import Finding
from coolfit.core.storage import FORMAT_VERSION, write_json, write_text
from coolfit.reporting.blocks import Grid, Notes, Section
from coolfit.reporting.digits import show
from coolfit.reporting.markdown import markdown
from coolfit.reporting.markup import rendered, resource, templates
from coolfit.study.base import layout, versions
from coolfit.study.base.metrics import Metrics, flattened
from coolfit.study.base.study import Address, Study
from coolfit.study.files.loading import input_hashes, study_hash
from coolfit.study.gate.bounds import checks, gate_section
from coolfit.study.kinds.listing import KINDS
from coolfit.study.running.parts import DrawnPart, drawn_part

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
    return Grid(["results", "made with"], rows)


def _provenance(study: Study) -> Section:
    files = [
        [address.name, study.origins[address], file, digest[:16]]
        for address, hashes in input_hashes(study).items()
        for file, digest in hashes.items()
    ]
    parameters = ", ".join(
        f"{'.'.join(path)} {show(value)}"
        for path, value in flattened(study.params.model_dump(exclude={"bounds"}, exclude_none=True))
    )
    return Section(
        "Provenance",
        [
            Grid(["entry", "origin", "file", "SHA-256, first digits"], files),
            f"Parameters: {parameters}.",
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


def write_report(study: Study) -> None:
    parts = {address: drawn_part(study, address) for address in study.sources}
    notes = _notable(parts)
    metrics = _metrics(study, parts, notes)
    found = checks(study.params.bounds, metrics)

    leading = [gate_section(found, every_row=False)]
    leading += [Section("Findings that matter", [notes])] if notes.findings else []
    headlines = [part.headline for part in parts.values() if part.headline]

    layout.FIGURES.mkdir(parents=True, exist_ok=True)
    for address, part in parts.items():
        for name, svg in part.section.figures.items():
            write_text(layout.FIGURES / f"{address.name}-{name}.svg", svg)
    views = [part.section for part in parts.values()] + [rendered(_provenance(study), "provenance")]
    page = templates().get_template("page.html.j2")
    write_text(
        layout.PAGE,
        page.render(title="coolfit report", views=views, whole_page=True, style=resource("page.css")),
    )
    write_text(layout.SUMMARY, "\n".join([markdown([Section("Verdict", parts=leading)]), *headlines]))
    findings = [finding.model_dump() for finding in notes.ordered]
    write_json(layout.FINDINGS, {"format_version": FORMAT_VERSION, "findings": findings})
    write_json(layout.METRICS, metrics)
