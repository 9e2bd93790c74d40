"""A fitted correlation as LaTeX, as a Python function and as a spreadsheet formula."""

from coolfit.correlations.correlation import Correlation, power_of
from coolfit.correlations.result import Fit
from coolfit.correlations.rounding import MOST_DIGITS, as_printed, undetermined_in
from coolfit.quantities.expressions import Expression, parse
from coolfit.quantities.printing import (
    as_latex,
    as_python,
    as_spreadsheet,
    latex_name,
    number_text,
    with_numbers,
)


def _numbers(law: Correlation) -> dict[str, Expression]:
    return {name: Expression("number", value=value) for name, value in law.coefficients.items()}


def latex(law: Correlation, undetermined: tuple[str, ...] = ()) -> str:
    """An exponent that is not determined stays a symbol."""
    numbers = {name: number for name, number in _numbers(law).items() if name not in undetermined}
    return f"{latex_name(law.target)} = {as_latex(parse(law.formula).substitute(numbers), MOST_DIGITS)}"


def plain_equation(law: Correlation, undetermined: tuple[str, ...] = ()) -> str:
    numbers = {
        name: "?" if name in undetermined else number_text(value, MOST_DIGITS)
        for name, value in law.coefficients.items()
    }
    return f"{law.target} = " + with_numbers(law.formula, numbers).replace("**", "^")


def fit_latex(fit: Fit) -> str:
    return latex(as_printed(fit), undetermined_in(fit))


def _explicit(law: Correlation) -> tuple[str, Expression]:
    """The response where it can be isolated, and otherwise the target group."""
    formula = law.expand(law.formula).substitute(_numbers(law))
    target = law.expand(law.target)
    power = power_of(target, law.response)
    if not power or law.response in formula.names():
        return law.target, formula
    if target.op != "name":
        formula = Expression(
            "/", (formula, target.substitute({law.response: Expression("number", value=1.0)}))
        )
    return law.response, formula if power == 1 else Expression(
        "**", (formula, Expression("number", value=1 / power))
    )


def _unit(law: Correlation, name: str) -> str:
    return "as in the data: see the note" if law.file_units else str(law.dimension_of(name))


def _remarks(fit: Fit) -> list[str]:
    """Lines about the fit. They hold users' text, so nothing in them may end a comment."""
    law = fit.correlation
    lines = [
        law.source,
        *law.notes,
        *(
            f"Valid for {name} from {low:.4g} to {high:.4g} {law.dimension_of(name)}".removesuffix(" 1") + "."
            for name, (low, high) in law.ranges.items()
            if low is not None and high is not None
        ),
    ]
    codes = ("unidentifiable", "simulated", "common_law")
    lines += [finding.message for finding in fit.findings if finding.code in codes]
    return [ascii(line)[1:-1] for line in lines]


def python_function(fit: Fit) -> str:
    law = fit.correlation
    result, body = _explicit(law)
    lines = [
        "# A correlation fitted by coolfit.",
        *(f"# {line}" for line in _remarks(fit)),
        "import numpy as np",
        "",
        "",
    ]
    lines += [
        f"def predict({'*, ' if body.names() else ''}{', '.join(body.names())}):",
        f'    """Returns {result} [{_unit(law, result)}].',
        "",
    ]
    lines += [
        *(f"    {name} [{_unit(law, name)}]" for name in body.names()),
        '    """',
        f"    return {as_python(body)}",
        "",
    ]
    return "\n".join(lines)


def spreadsheet_formula(fit: Fit) -> str:
    """The formula for row 2, then the column in which it expects each input."""
    law = fit.correlation
    result, body = _explicit(law)
    letters = [
        (chr(64 + index // 26) if index >= 26 else "") + chr(65 + index % 26)
        for index in range(len(body.names()))
    ]
    cells = {name: f"{letter}2" for name, letter in zip(body.names(), letters, strict=True)}
    legend = [f"{cell}: {name} [{_unit(law, name)}]" for name, cell in cells.items()]
    return "\n".join(
        [
            as_spreadsheet(body, cells),
            f"Gives {result} [{_unit(law, result)}] from",
            *legend,
            *(f"Note: {line}" for line in _remarks(fit)),
            "",
        ]
    )


def latex_equation(fit: Fit) -> str:
    caution = "% The law common to all members. Each member's own law differs.\n" if fit.members else ""
    units = "".join(f"% {ascii(note)[1:-1]}\n" for note in fit.correlation.file_units)
    return f"{caution}{units}{fit_latex(fit)}\n"


EXPORTS = {"tex": latex_equation, "py": python_function, "txt": spreadsheet_formula}
