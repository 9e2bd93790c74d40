"""Sections as text on a terminal."""

import re
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from coolfit.reporting.blocks import Block, Equation, Facts, Grid, Section
from coolfit.reporting.digits import show
from coolfit.reporting.text import pieces, printable

_STYLES = {"error": "bold red", "warning": "bold yellow", "info": "dim"}


def _text(value: object, style: str = "", is_sentence: bool = False) -> Text:
    text = Text(style=style)
    for kind, words in pieces(value.plain if isinstance(value, Equation) else show(value), is_sentence):
        text.append(printable(words), "cyan" if kind == "code" else None)
    return text


def _table(grid: Grid) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    # A name such as dittus_boelter is typed back in, so it is not split. Nor is a short one.
    has_names = all(re.fullmatch(r"\w{1,32}|.{1,16}", _text(row[0]).plain) for row in grid.rows)
    for place, name in enumerate(grid.header):
        table.add_column(_text(name), overflow="fold", no_wrap=has_names and place == 0)
    for row in grid.rows:
        table.add_row(*map(_text, row))
    return table


def _print_block(console: Console, block: Block) -> None:
    match block:
        case str():
            console.print(_text(block, is_sentence=True), soft_wrap=True)
        case Equation():
            console.print(_text(block, "cyan"), soft_wrap=True)
        case Facts():
            for label, value in block.items:
                console.print(Text.assemble(_text(label), ": ", _text(value, "bold")), soft_wrap=True)
        case Grid() if block.rows:
            console.print()
            if block.caption:
                console.print(_text(block.caption, "italic", is_sentence=True))
            console.print(_table(block), "", sep="\n")


def _print_section(console: Console, section: Section) -> None:
    origin = f" ({section.origin})" if section.origin else ""
    console.print(_text(section.title + origin, "bold"), soft_wrap=True)
    for block in section.blocks:
        _print_block(console, block)
    for part in section.parts:
        if not part.is_detail:
            _print_section(console, part)


def print_sections(sections: Sequence[Section]) -> None:
    """Findings come last, where the eye lands, each once and with the code to look it up by."""
    console = Console(highlight=False)
    for section in sections:
        _print_section(console, section)
    for finding in Section("", parts=sections).findings:
        severity = (finding.severity, _STYLES[finding.severity])
        message = _text(finding.message, is_sentence=True)
        console.print(Text.assemble(severity, ": ", message, (f" [{finding.code}]", "dim")), soft_wrap=True)
