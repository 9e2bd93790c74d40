"""Tables, equations and figures' captions as LaTeX."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import zip_longest

from coolfit.quantities.printing import GREEK, latex_name
from coolfit.reporting.blocks import Equation, Grid
from coolfit.reporting.digits import EXPONENT_FORM, Number, show
from coolfit.reporting.text import letters, pieces, plain, printable, wrapped

_ESCAPES = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    # A bracket or a star at the start of a row would be read as part of the last row's end.
    **{letter: f"{{{letter}}}" for letter in "[]*"},
    **{letter: f"${letter}$" for letter in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    # What pdfLaTeX cannot read as it stands.
    "−": "$-$",
    "′": "$'$",
    "″": "$''$",
    "‴": "$'''$",
    "√": r"$\surd$",
    "∂": r"$\partial$",
    "∆": r"$\Delta$",
    "\N{OHM SIGN}": r"$\Omega$",
    "℃": "°C",
    "℉": "°F",
    "⋅": r"$\cdot$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "→": r"$\to$",
    **{letters(name).base: f"$\\{name}$" for name in GREEK},
}
_ACCENTS = {"\u0307": r"\.", "\u0304": r"\=", "\u0302": r"\^", "\u0303": r"\~"}
_SCRIPTS = re.compile("(?P<raised>[⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹]+)|[₀-₉ₐ-ₜᵢᵣᵤᵥ]+")
# What pdfLaTeX reads by itself: Latin letters, and common punctuation.
_KNOWN = re.compile("[\0-\u017f–—‘’“”…•€‰]*")
# Letters in a cell before it folds, and the rows that fit a page.
_LONGEST_CELL, _MOST_ROWS = 36, 36


def _letter(letter: str) -> str:
    """A dot or a bar, as in a mass flow or a mean, becomes a command."""
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if not _KNOWN.fullmatch(letter) and base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"{_ACCENTS[marks[0]]}{{{base}}}"
    return _ESCAPES.get(letter, letter)


def _literal(text: str) -> str:
    def script(found: re.Match[str]) -> str:
        level = "^" if found["raised"] else "_"
        return f"${level}{{{unicodedata.normalize('NFKC', found[0]).replace('−', '-')}}}$"

    escaped = "".join(map(_letter, unicodedata.normalize("NFC", printable(text))))
    accented = re.sub(f"([A-Za-z])([{''.join(_ACCENTS)}])", lambda m: f"{_ACCENTS[m[2]]}{{{m[1]}}}", escaped)
    return _SCRIPTS.sub(script, accented)


def _cell(value: object, is_sentence: bool = False) -> str:
    if isinstance(value, Equation):
        return f"${value.latex}$"
    text = show(value)
    if isinstance(text, Number):
        digits = EXPONENT_FORM.sub(lambda found: rf"{found[1]}\times10^{{{int(found[2])}}}", text)
        return "$" + digits.replace(",", r"\,").replace(" %", r"\,\%").replace("inf", r"\infty") + "$"
    forms = {"text": "{}", "code": r"\texttt{{{}}}"}
    return "".join(
        f"${latex_name(words)}$" if kind == "symbol" else forms[kind].format(_literal(words))
        for kind, words in pieces(text, is_sentence)
    )


def _file(packages: str, remarks: Sequence[str], lines: Sequence[str]) -> str:
    body = "\n".join(lines)
    engine = "" if _KNOWN.fullmatch(body) else ", and LuaLaTeX with a font that has all its letters"
    comments = [rf"Needs \usepackage{{{packages}}}{engine}.", *(plain(text, True) for text in remarks)]
    return "".join(f"% {printable(comment)}\n" for comment in comments) + body + "\n"


def _tabular(grid: Grid, rows: Sequence[Sequence[object]]) -> list[str]:
    def line(cells: Sequence[object]) -> str:
        is_tall = any(isinstance(cell, Equation) for cell in cells)
        return "    " + " & ".join(map(_cell, cells)) + r" \\" + r" \addlinespace" * is_tall

    def heading(text: str, side: str) -> str:
        lines = wrapped(text, 14, most_lines=9) if len(plain(text)) > 16 else [text]
        stacked = r"\\".join(map(_cell, lines))
        return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}" if lines[1:] else stacked

    sides = ["r" if is_numeric else "l" for is_numeric in grid.numeric_columns]
    columns = [
        r"p{0.35\linewidth}"
        if any(isinstance(cell, str) and len(cell) > _LONGEST_CELL for cell in cells)
        else side
        for side, cells in zip(sides, zip_longest(*grid.rows), strict=True)
    ]
    return [
        # It shrinks only if it is wider than the text.
        r"  \resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"  \begin{{tabular}}{{{''.join(columns)}}}",
        r"    \toprule",
        "    " + " & ".join(map(heading, grid.header, sides)) + r" \\",
        r"    \midrule",
        *map(line, rows),
        r"    \bottomrule",
        r"  \end{tabular}}",
    ]


def latex_table(grid: Grid, label: str, remarks: Sequence[str] = ()) -> str:
    """`remarks` become comments. A table that is too long for a page goes on in another."""
    lines = []
    for first in range(0, len(grid.rows), _MOST_ROWS):
        caption = _cell(grid.caption, is_sentence=True)
        head = [rf"  \caption{{{caption}}}", rf"  \label{{tab:{label}}}"]
        lines += [r"\begin{table}", r"  \centering", *([r"  (continued)\par"] if first else head)]
        lines += [*_tabular(grid, grid.rows[first : first + _MOST_ROWS]), r"\end{table}"]
    return _file("amsmath,booktabs,graphicx", remarks, lines)


def latex_equations(equations: Sequence[Equation], remarks: Sequence[str]) -> str:
    lines = [rf"\begin{{equation}} {each.latex} \end{{equation}}" for each in equations]
    return _file("amsmath", remarks, lines)


def latex_figure(stem: str, caption: str) -> str:
    lines = [
        r"\begin{figure}",
        r"  \centering",
        rf"  \includegraphics{{{stem}}}",
        rf"  \caption{{{_cell(caption, is_sentence=True)}}}",
        rf"  \label{{fig:{stem}}}",
        r"\end{figure}",
    ]
    return _file("graphicx", (), lines)
