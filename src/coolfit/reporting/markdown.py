"""Sections as Markdown, without their figures."""

import re
from collections.abc import Iterable, Sequence

from coolfit.reporting.blocks import Block, Equation, Facts, Grid, Notes, Section
from coolfit.reporting.digits import show
from coolfit.reporting.text import pieces


def _literal(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*\[\]|#$~@]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9]))", r"\\\1", text)


def _escaped(value: object, is_sentence: bool = False) -> str:
    """Text that Markdown shows as it is."""
    text = " ".join((value.plain if isinstance(value, Equation) else show(value)).split())
    return "".join(
        f"`{words}`" if kind == "code" else _literal(words) for kind, words in pieces(text, is_sentence)
    )


def _row(cells: Iterable[object]) -> str:
    return "| " + " | ".join(map(_escaped, cells)) + " |"


def _block(block: Block) -> str:
    match block:
        case str():
            return _escaped(block, is_sentence=True)
        case Equation():
            return f"$${block.latex}$$"
        case Facts():
            return "\n".join(f"- {_escaped(label)}: **{_escaped(value)}**" for label, value in block.items)
        case Notes():
            return "\n".join(f"- **{f.severity}** {_escaped(f.message, True)}" for f in block.ordered)
        case Grid() if block.rows:
            lines = [_row(block.header), "|" + "---|" * len(block.header), *map(_row, block.rows)]
            return "\n\n".join(filter(None, [_escaped(block.caption, True), "\n".join(lines)]))
    return ""


def markdown(sections: Sequence[Section], level: int = 1) -> str:
    parts = []
    for section in sections:
        origin = f" ({section.origin})" if section.origin else ""
        parts += [f"{'#' * level} {_escaped(section.title)}{origin}", *map(_block, section.blocks)]
        parts.append(markdown(section.parts, level + 1).rstrip())
    return "\n\n".join(filter(None, parts)) + "\n"
