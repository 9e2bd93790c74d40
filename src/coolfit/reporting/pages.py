"""Whole pages. Each is one file that needs no network, and shows everything without its script."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from coolfit.core.errors import counted
from coolfit.core.finding_codes import meaning
from coolfit.core.records import Finding
from coolfit.reporting import live
from coolfit.reporting.blocks import Notes, Section
from coolfit.reporting.markup import Rendered, rendered, resource, templates


@dataclass(frozen=True, eq=False)
class View:
    """One entry of a page. `key` is its anchor, and `uses` those of the entries that it rests on."""

    key: str
    content: Rendered
    uses: Sequence[str] = ()
    broken_bounds: Sequence[str] = ()

    @property
    def status(self) -> tuple[str, str]:
        """How grave, and in words."""
        severities = [finding.severity for finding in self.content.findings]
        if self.broken_bounds:
            return "error", f"fails {counted(len(self.broken_bounds), 'bound')}"
        for severity in ("error", "warning"):
            if severity in severities:
                return severity, counted(severities.count(severity), severity)
        return "good", "no warnings"


@dataclass(frozen=True)
class Gate:
    passed: bool
    verdict: Rendered


@dataclass
class _Said:
    """A finding, which is written out in one place: at `home`, or in the overview if that is None."""

    finding: Finding
    anchor: str
    home: View | None
    views: list[View] = field(default_factory=list)


def _said_once(views: Sequence[View], has_overview: bool) -> list[_Said]:
    said: dict[Finding, _Said] = {}
    for view in views:
        for finding in view.content.findings:
            is_note = finding.severity == "info"
            home = view if is_note or not has_overview else None
            first = said.setdefault(finding, _Said(finding, f"note-{len(said) + 1}", home))
            # A warning bears on all that rests on it. A note need not follow the data about.
            if not (is_note and any(earlier.key in view.uses for earlier in first.views)):
                first.views.append(view)
    return [said[finding] for finding in Notes(list(said)).ordered]


def _names(views: Sequence[View]) -> dict[str, str]:
    """For links. Entries that share a name are told apart as in bounds, such as plants.rig."""
    namesakes = Counter(view.content.title for view in views)
    return {
        view.key: view.content.title if namesakes[view.content.title] == 1 else view.key.replace("-", ".", 1)
        for view in views
    }


def _page(views: Sequence[View], said: Sequence[_Said], **parts: Any) -> str:
    codes = sorted({each.finding.code for each in said})
    script = resource("page.js")
    page: str = (
        templates()
        .get_template("page.html.j2")
        .render(
            said=said,
            names=_names(views),
            meanings={code: found for code in codes if (found := meaning(code))},
            style=resource("page.css"),
            script=script,
            script_digest=live.digest(script),
            library=live.library() if any(view.content.is_live for view in views) else None,
            **parts,
        )
    )
    return page


def load_ahead() -> None:
    """What every page waits for, to be done while something else is running."""
    for name in ("page", "overview", "view", "section"):
        templates().get_template(f"{name}.html.j2")
    live.library()


def html(title: str, sections: Sequence[Section]) -> str:
    """The sections, one under another."""
    keys = [f"part-{number}" for number in range(1, len(sections) + 1)]
    views = [View(key, rendered(section, key)) for key, section in zip(keys, sections, strict=True)]
    return _page(views, _said_once(views, has_overview=False), title=title, groups={"": views})


def fragment(section: Section) -> str:
    """For a notebook's cell: still figures, and no script."""
    view = View("part", rendered(section, "part", is_still=True))
    said = _said_once([view], has_overview=False)
    template = templates().get_template("fragment.html.j2")
    cell: str = template.render(view=view, said=said, meanings={}, style=resource("page.css"))
    return cell


def study_page(
    title: str, gate: Gate, groups: Mapping[str, Sequence[View]], appendices: Sequence[View]
) -> str:
    """An overview, and then a view for each entry. `groups` come in the order of the work."""
    views = [view for group in groups.values() for view in group]
    said = _said_once(views, has_overview=True)
    # The reader came for the results, so the data that they rest on goes last.
    first, *others = groups or [""]
    shown = {heading: groups[heading] for heading in (*others, first) if groups.get(heading)}
    return _page(views, said, title=title, gate=gate, groups=shown, appendices=appendices)
