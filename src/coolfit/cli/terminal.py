"""Sections as text on a terminal."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from coolfit.reporting.blocks import Block, Equation, Facts, Grid, Section
from coolfit.reporting.digits import show
from coolfit.reporting.text import pieces, printable

_STYLES = {"error": "bold red", "warning": "bold yellow", "info": "dim"}
_GAP, _LONGEST_WORD = 2, 32


def _text(value: object, style: str = "", is_sentence: bool = False) -> Text:
    text = Text(style=style)
    for kind, words in pieces(value.plain if isinstance(value, Equation) else show(value), is_sentence):
        text.append(printable(words), "cyan" if kind == "code" else None)
    return text


def _column_widths(columns: Sequence[Sequence[Text]], room: int) -> list[int] | None:
    """As wide as fits, with no word or number split. None if even that is too wide."""
    widths = [max(cell.cell_len for cell in column) for column in columns]
    words = [" ".join(cell.plain for cell in column).split() for column in columns]
    least = [min(max(map(cell_len, some), default=0), _LONGEST_WORD) for some in words]
    bodies = [max(cell.cell_len for cell in column[1:]) for column in columns]
    while sum(widths) + _GAP * (len(widths) - 1) > room:
        spare = [place for place, width in enumerate(widths) if width > least[place]]
        if not spare:
            return None
        # A header folds before a cell does, and then the widest goes first.
        widths[max(spare, key=lambda place: (widths[place] > bodies[place], widths[place]))] -= 1
    return widths


def _print_grid(console: Console, grid: Grid) -> None:
    header, *rows = ([_text(cell) for cell in row] for row in (grid.header, *grid.rows))
    widths = _column_widths(list(zip_longest(header, *rows, fillvalue=Text())), console.width)
    if widths is None:
        for row in rows:
            cells = [Text(" ").join(filter(None, pair)) for pair in zip(header, row, strict=False)]
            console.print(Text("; ").join(cells), soft_wrap=True)
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, _GAP - 1, 0, 0), pad_edge=False)
    for name, width in zip_longest(header, widths):
        table.add_column(name or "", overflow="fold", width=max(width, 1))
    for row in rows:
        table.add_row(*row)
    console.print(table)


def _shown(section: Section) -> Iterator[Block | Section]:
    """Each heading, and what stands under it."""
    yield section
    for block in section.blocks:
        if isinstance(block, str | Equation | Facts) or (isinstance(block, Grid) and block.rows):
            yield block
    for part in section.parts:
        if not part.is_detail:
            yield from _shown(part)


def _print(console: Console, block: Block | Section) -> None:
    match block:
        case Section():
            origin = f" ({block.origin})" if block.origin else ""
            console.print(_text(block.title + origin, "bold"), soft_wrap=True)
        case str():
            console.print(_text(block, is_sentence=True), soft_wrap=True)
        case Equation():
            console.print(_text(block, "cyan"), soft_wrap=True)
        case Facts():
            for label, value in block.items:
                console.print(Text.assemble(_text(label), ": ", _text(value, "bold")), soft_wrap=True)
        case Grid():
            if block.caption:
                console.print(_text(block.caption, "italic", is_sentence=True))
            _print_grid(console, block)


def print_sections(sections: Sequence[Section]) -> None:
    """Findings come last, where the eye lands, each once and with the code to look it up by."""
    console = Console(highlight=False)
    last: object = None
    for block in (block for section in sections for block in _shown(section)):
        opens = isinstance(block, Section) or (isinstance(block, Grid) and not isinstance(last, Section))
        if last is not None and (opens or isinstance(last, Grid)):
            console.print()
        _print(console, last := block)
    findings = Section("", parts=sections).findings
    if findings and isinstance(last, Grid):
        console.print()
    for finding in findings:
        severity = (finding.severity, _STYLES[finding.severity])
        message = _text(finding.message, is_sentence=True)
        console.print(Text.assemble(severity, ": ", message, (f" [{finding.code}]", "dim")), soft_wrap=True)
