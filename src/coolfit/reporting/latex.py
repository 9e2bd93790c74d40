"""Tables as LaTeX, for the booktabs package."""

import re

from coolfit.quantities.printing import GREEK, latex_name
from coolfit.reporting.blocks import Equation, Grid
from coolfit.reporting.digits import EXPONENT_FORM, Number, show
from coolfit.reporting.text import letters, pieces, printable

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
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "→": r"$\to$",
    **{letters(name).base: f"$\\{name}$" for name in GREEK},
}
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def _literal(text: str) -> str:
    escaped = "".join(_ESCAPES.get(letter, letter) for letter in printable(text))
    return re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: f"$^{{{power[0].translate(_LOWERED)}}}$", escaped)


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


def latex_table(grid: Grid, label: str) -> str:
    def row(cells: list[object]) -> str:
        return "    " + " & ".join(map(_cell, cells)) + r" \\"

    columns = "".join("r" if is_numeric else "l" for is_numeric in grid.numeric_columns)
    lines = [
        r"% Needs \usepackage{amsmath, booktabs}.",
        r"\begin{table}",
        r"  \centering",
        rf"  \caption{{{_cell(grid.caption, is_sentence=True)}}}",
        rf"  \label{{tab:{label}}}",
        rf"  \begin{{tabular}}{{{columns.ljust(len(grid.header), 'l')}}}",
        r"    \toprule",
        row(list(grid.header)),
        r"    \midrule",
        *(row(list(cells)) for cells in grid.rows),
        r"    \bottomrule",
        r"  \end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
