"""What a page says, apart from how it is shown. All text here is plain, and each renderer escapes it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import TYPE_CHECKING

from coolfit.core.records import Finding
from coolfit.reporting.digits import Number

if TYPE_CHECKING:
    from coolfit.reporting.charts import Chart

_SEVERITIES = ("error", "warning", "info")
# Notes of these codes leave nothing to do, or their section shows the same. They stay in the JSON.
_FOR_THE_RECORD = frozenset(
    {
        "simulated",
        "plateaus",
        "guard",
        "fault_flagged",
        "coloured_residuals",
        "groups",
        "discovered",
        "file_units",
    }
)


@dataclass(frozen=True)
class Facts:
    """The answer: a few labelled values, with their units. The first two also go on the entry's card."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Grid:
    """A table. A cell is text, a number, None or an `Equation`. Units belong in the header or a column."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""

    @property
    def numeric_columns(self) -> list[bool]:
        """Those in which most cells are numbers, and which are therefore set to the right."""

        def is_number(cell: object) -> bool:
            return isinstance(cell, Number | int | float) and not isinstance(cell, bool)

        return [
            2 * sum(map(is_number, column)) >= max(sum(cell not in (None, "", "–") for cell in column), 1)
            for column in zip_longest(*self.rows)
        ]


@dataclass(frozen=True)
class Equation:
    latex: str
    plain: str


@dataclass(frozen=True)
class Plot:
    """A figure. `chart` is called only if it is shown. A section's first is also its entry's small picture.

    `name`, such as "parity", is what `plot()` takes, and follows the entry's name in a file's.
    """

    name: str
    caption: str
    chart: Callable[[], "Chart"]


@dataclass(frozen=True)
class Notes:
    findings: Sequence[Finding]

    @property
    def ordered(self) -> list[Finding]:
        """Those worth saying, each once and the gravest first."""
        said = [f for f in self.findings if f.severity != "info" or f.code not in _FOR_THE_RECORD]
        return sorted(dict.fromkeys(said), key=lambda finding: _SEVERITIES.index(finding.severity))


Block = str | Facts | Grid | Equation | Plot | Notes


@dataclass(frozen=True)
class Section:
    """`origin` says whether the data behind it is measured, from the literature or simulated.

    A part that `is_detail` is on the page and in exports, but not in the terminal.
    """

    title: str
    blocks: Sequence[Block] = ()
    origin: str = ""
    parts: Sequence["Section"] = field(default_factory=tuple)
    is_detail: bool = False

    def __post_init__(self) -> None:
        # An empty string is a paragraph that did not apply.
        object.__setattr__(self, "blocks", [block for block in self.blocks if block])

    def all_blocks(self) -> Iterator[Block]:
        """Its own, and then those of its parts."""
        yield from self.blocks
        for part in self.parts:
            yield from part.all_blocks()

    @property
    def plots(self) -> list[Plot]:
        return [block for block in self.all_blocks() if isinstance(block, Plot)]

    @property
    def is_simulated(self) -> bool:
        return "simulated" in self.origin or any(finding.code == "simulated" for finding in self._noted())

    @property
    def stamped_origin(self) -> str:
        """For figures and tables, which travel without the finding that says they are simulated."""
        return "simulated" if self.is_simulated and "simulated" not in self.origin else self.origin

    def chart_of(self, plot: Plot) -> "Chart":
        return replace(plot.chart().without_needless_keys(), origin=self.stamped_origin)

    def _noted(self) -> list[Finding]:
        notes = [block for block in self.all_blocks() if isinstance(block, Notes)]
        return [finding for block in notes for finding in block.findings]

    @property
    def findings(self) -> list[Finding]:
        return Notes(self._noted()).ordered
