"""Expressions written out as Python, as spreadsheet formulas and as LaTeX."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import replace

from coolfit.quantities.expressions import Expression

_PRECEDENCE = {"+": 1, "-": 1, "neg": 1, "*": 2, "/": 2, "**": 3}
_ACCENTS = {"\u0307": "dot", "\u0304": "bar"}
GREEK = re.findall(
    r"\w+",
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau phi chi psi omega "
    "Gamma Delta Theta Lambda Pi Sigma Phi Psi Omega",
)
# Reference values, whose 0 is a subscript. In T0, u0, Q1 or c2 the digit more often numbers a series.
WITH_ZERO = "[pqrtPQ]0"


def _precedence(node: Expression) -> int:
    return 1 if node.op == "number" and node.value < 0 else _PRECEDENCE.get(node.op, 4)


def _infix(node: Expression, name: Callable[[str], str], function: Callable[[str], str], power: str) -> str:
    if node.op == "number":
        return repr(node.value)
    if node.op == "name":
        return name(node.name)
    parts = [_infix(arg, name, function, power) for arg in node.args]
    if node.op not in _PRECEDENCE:
        return f"{function(node.op)}({', '.join(parts)})"
    # Spreadsheets bind a sign tighter than a power, and chain powers from the left: leave them no choice.
    needed = {"neg": [4], "**": [4, 4]}.get(node.op, [_precedence(node), _precedence(node) + 1])
    parts = [
        part if _precedence(arg) >= least else f"({part})"
        for part, arg, least in zip(parts, node.args, needed, strict=True)
    ]
    return f"-{parts[0]}" if node.op == "neg" else (power if node.op == "**" else f" {node.op} ").join(parts)


def with_numbers(formula: str, numbers: Mapping[str, str]) -> str:
    """The formula as its author wrote it, with each name in `numbers` replaced."""

    def replaced(word: re.Match[str]) -> str:
        number = numbers.get(word[0], word[0])
        before, after = formula[: word.start()].rstrip(), formula[word.end() :].lstrip()
        needs_brackets = number.startswith("-") and (before.endswith("-") or after.startswith(("**", "^")))
        return f"({number})" if needs_brackets else number

    # The e of 5.67e-8 is no name.
    return re.sub(r"\+( *)-", r"-\1", re.sub(r"(?<![\w.])[^\W\d]\w*", replaced, formula))


def as_python(node: Expression) -> str:
    """Source that needs `import numpy as np`."""
    renamed = {"min": "minimum", "max": "maximum"}
    return _infix(
        node, lambda name: "np.pi" if name == "pi" else name, lambda f: f"np.{renamed.get(f, f)}", "**"
    )


def as_spreadsheet(node: Expression, cells: dict[str, str]) -> str:
    references = {"pi": "PI()", **cells}
    renamed = {"log": "ln", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}
    return "=" + _infix(node, references.__getitem__, lambda f: renamed.get(f, f).upper(), "^")


def _latex_letters(text: str) -> str:
    """Greek letters by name, and the dots, bars and primes that make another quantity of a letter.

    Other accents are lost, and anything else is left out.
    """
    letters: list[str] = []
    for letter in unicodedata.normalize("NFKD", re.sub("(?<![_₀-₉])(?=[₀-₉])", "_", text)):
        greek = re.fullmatch(r"GREEK (CAPITAL|SMALL) LETTER (\w+)", unicodedata.name(letter, ""))
        word = greek[2].lower().replace("lamda", "lambda") if greek else ""
        word = word.capitalize() if greek and greek[1] == "CAPITAL" else word
        if letter in _ACCENTS and letters and letters[-1] not in ("", "_"):
            letters[-1] = f"\\{_ACCENTS[letter]}{{{letters[-1]}}}"
        elif letter in "′'" and any(letters):
            letters.append("'")
        else:
            plain = word[:1] or re.sub(r"[^A-Za-z0-9_]", "", letter)
            letters.append(f"\\{word} " if word in GREEK else plain)
    return "".join(letters).strip()


def name_parts(name: str) -> tuple[str, str]:
    """Its base and its subscript. Both are as they are typeset, so eps is epsilon and cp is c_p."""
    name = re.sub(r"^cp(?=_|$)", "c_p", name)
    base, _, subscript = (f"{name[0]}_0" if re.fullmatch(WITH_ZERO, name) else name).partition("_")
    return "epsilon" if base == "eps" else base, subscript


def latex_name(name: str) -> str:
    base, subscript = name_parts(_latex_letters(name).strip("_"))
    is_letter = len(base) == 1 or base.startswith("\\")
    head = f"\\{base}" if base in GREEK else base if is_letter else rf"\mathrm{{{base or 'x'}}}"
    if subscript == "star":
        return f"{{{head}^*}}"
    return head + (rf"_{{\mathrm{{{subscript.replace('_', ',')}}}}}" if subscript else "")


def number_text(value: float, digits: int) -> str:
    """With at most `digits` digits. A large round number is 2.5e+09, however many are allowed."""
    texts = (f"{value:.{fewer}g}" for fewer in range(min(digits, 6), digits + 1))
    return next(text for text in texts if float(text) == float(f"{value:.{digits}g}"))


def _signs_in_front(node: Expression) -> Expression:
    """The same value, with a + (-2) x as a - 2 x."""
    if node.op == "number" and node.value < 0:
        return Expression("neg", (Expression("number", value=-node.value),))
    args = tuple(map(_signs_in_front, node.args))
    if node.op in ("*", "/") and args[0].op == "neg":
        return Expression("neg", (Expression(node.op, (*args[0].args, args[1])),))
    if node.op in ("+", "-") and args[1].op == "neg":
        return Expression("-" if node.op == "+" else "+", (args[0], *args[1].args))
    return replace(node, args=args)


def as_latex(node: Expression, digits: int = 4) -> str:
    return _latex(_signs_in_front(node), digits)


def _latex(node: Expression, digits: int) -> str:
    if node.op == "number":
        mantissa, _, exponent = number_text(node.value, digits).partition("e")
        return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa
    if node.op == "name":
        return latex_name(node.name)

    def part(index: int, least: int = 0) -> str:
        text = _latex(node.args[index], digits)
        return text if _precedence(node.args[index]) >= least else rf"\left({text}\right)"

    match node.op:
        case "+" | "-":
            return f"{part(0)} {node.op} {part(1, 2)}"
        case "neg":
            return f"-{part(0, 2)}"
        case "*":
            right = part(1, 2)
            return part(0, 2) + (r" \cdot " if right[0].isdigit() else r"\,") + right
        case "/":
            return rf"\frac{{{part(0)}}}{{{part(1)}}}"
        case "**":
            # A power of ten or a star already stands where the exponent would.
            is_raised = not node.args[0].args and "^" in part(0)
            return f"{{{part(0, 5 if is_raised else 4)}}}^{{{part(1)}}}"
        case "sqrt":
            return rf"\sqrt{{{part(0)}}}"
    arguments = ", ".join(part(index) for index in range(len(node.args)))
    return rf"\mathrm{{{'ln' if node.op == 'log' else node.op}}}\left({arguments}\right)"
