"""Each entry's part of the report, drawn again only when something that it shows has changed."""

import hashlib
import json
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version
from typing import ClassVar

from coolfit.core.errors import InputError
from coolfit.core.records import Findings
from coolfit.core.storage import Stored
from coolfit.reporting.blocks import Notes, Section
from coolfit.reporting.markdown import markdown
from coolfit.reporting.markup import Rendered, rendered
from coolfit.study.base import layout, versions
from coolfit.study.base.metrics import Metrics, rounded
from coolfit.study.base.study import Address, Study
from coolfit.study.kinds.listing import KINDS
from coolfit.study.running.jobs import code_hash, result_hashes


class DrawnPart(Stored):
    FORMAT: ClassVar[str] = "coolfit.report_part"

    drawn_from: str
    section: Rendered
    headline: str
    metrics: Metrics
    findings: Findings


def anchor(address: Address) -> str:
    return f"{address.kind}-{address.name}"


def _fingerprint(study: Study, address: Address) -> str:
    shown = [
        [
            study.entry(each).model_dump(mode="json"),
            study.origins[each],
            result_hashes(KINDS[each.kind].reported(each.name)),
        ]
        for each in (address, *study.sources[address])
    ]
    of_users = KINDS[address.kind].shown_of_users(study, address.name)
    settings = study.params.model_dump(exclude={"bounds"})
    code = [code_hash("."), versions.current(), version("matplotlib")]
    return hashlib.sha256(json.dumps([address, shown, of_users, settings, code]).encode()).hexdigest()


def drawn_part(study: Study, address: Address) -> DrawnPart:
    fingerprint = _fingerprint(study, address)
    path = layout.SAVED_WORK / "report" / address.kind / f"{address.name}.json"
    with suppress(InputError):
        if (kept := DrawnPart.load(path)).drawn_from == fingerprint:
            return kept
    part = KINDS[address.kind].report(study, address.name, study.entry(address))
    noted = replace(part.section, blocks=[*part.section.blocks, Notes(part.findings)])
    headline = Section(address.name, part.headline, part.section.origin)
    drawn = DrawnPart(
        drawn_from=fingerprint,
        section=rendered(noted, anchor(address), has_card=True),
        headline=markdown([headline], 2) if part.headline else "",
        metrics=rounded(part.metrics),
        findings=part.findings,
    )
    with suppress(InputError):
        drawn.save(path)
    return drawn
