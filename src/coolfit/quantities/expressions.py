"""Arithmetic that users write. It is parsed into a small tree, and never executed as code."""

import ast
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import numpy as np

from coolfit.core import limits
from coolfit.core.errors import InputError, counted, located, unknown
from coolfit.quantities.dimensions import NONE, Dimension

FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(np, name)
        for name in ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "tanh", "abs")
    },
    "arcsin": np.arcsin,
    "arccos": np.arccos,
    "arctan": np.arctan,
    "min": np.minimum,
    "max": np.maximum,
}
OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": np.divide,
    "**": np.power,
    "neg": operator.neg,
}
OTHER_NAMES = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "ln": "log"}
_BINARY = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}


@dataclass(frozen=True)
class Expression:
    """`op` is "number", "name", an operator or a function."""

    op: str
    args: tuple["Expression", ...] = ()
    value: float = 0.0
    name: str = ""

    def names(self) -> list[str]:
        """The variables used, in order of first appearance."""
        return list(self._names)

    @cached_property
    def _names(self) -> tuple[str, ...]:
        if self.op == "name":
            return () if self.name == "pi" else (self.name,)
        return tuple(dict.fromkeys(name for arg in self.args for name in arg._names))

    def evaluate(self, lookup: Callable[[str], Any]) -> Any:
        """The value, as NaN or infinity where it is undefined."""
        with np.errstate(all="ignore"):
            return self._evaluate(lookup)

    def _evaluate(self, lookup: Callable[[str], Any]) -> Any:
        if self.op == "number":
            return self.value
        if self.op == "name":
            return math.pi if self.name == "pi" else lookup(self.name)
        return (OPERATORS.get(self.op) or FUNCTIONS[self.op])(*(arg._evaluate(lookup) for arg in self.args))

    def dimension(self, lookup: Callable[[str], Dimension]) -> Dimension:
        if self.op in ("number", "name"):
            return lookup(self.name) if self.names() else NONE
        first, *rest = (arg.dimension(lookup) for arg in self.args)
        match self.op:
            case "*":
                return first * rest[0]
            case "/":
                return first / rest[0]
            case "sqrt":
                return first ** Fraction(1, 2)
            case "neg" | "abs":
                return first
            case "+" | "-" | "min" | "max":
                if first != rest[0] and Expression("number") not in self.args:
                    raise InputError(
                        f"'{self.op}' joins {first} and {rest[0]}. Give both the same dimension."
                    )
                return first if first != NONE else rest[0]
            case "**" if not self.args[1].names() and math.isfinite(power := self.args[1].evaluate(float)):
                return first ** Fraction(float(power)).limit_denominator(1000)
        for dimension in (first, *rest):
            if dimension != NONE:
                raise InputError(f"'{self.op}' needs dimensionless values, but gets {dimension}.")
        return NONE

    def substitute(self, replacements: dict[str, "Expression"]) -> "Expression":
        if not replacements:
            return self
        if self.op == "name" and self.name in replacements:
            return replacements[self.name].substitute(replacements)
        return Expression(
            self.op, tuple(arg.substitute(replacements) for arg in self.args), self.value, self.name
        )


# Builds a node from an operation and the syntax of its arguments.
Branch = Callable[..., Expression]
# A wider language: it gives the node for syntax of its own, and None for the rest.
Extension = Callable[[ast.expr, Branch], Expression | None]


@cache
def parse(text: str, extension: Extension | None = None) -> Expression:
    """Numbers, names, `+ - * / ** ^`, brackets, `pi` and the functions in `FUNCTIONS`."""
    limits.within(len(text), limits.EXPRESSION_CHARACTERS, "the expression's length", "Define parts of it.")
    with located(f"in '{text[:80]}'"):
        try:
            tree = ast.parse(" ".join(text.split()).replace("^", "**"), mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise InputError(
                "this is not arithmetic. Check the brackets, and write products with '*'."
            ) from None
        return _convert(tree.body, 1, extension)


def _convert(node: ast.expr, depth: int, extension: Extension | None) -> Expression:
    limits.within(depth, limits.EXPRESSION_DEPTH, "the nesting", "Define parts of the expression.")

    def branch(op: str, *children: ast.expr) -> Expression:
        return Expression(op, tuple(_convert(child, depth + 1, extension) for child in children))

    if extension and (own := extension(node, branch)):
        return own
    match node:
        case ast.Constant(value=int() | float() as value) if abs(value) < 1e300:
            return Expression("number", value=float(value))
        case ast.Name(id=name):
            return Expression("name", name=name)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return branch("neg", operand)
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return _convert(operand, depth + 1, extension)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _BINARY:
            return branch(_BINARY[type(op)], left, right)
        case ast.Call(func=ast.Name(id=name), args=args, keywords=[]):
            name = OTHER_NAMES.get(name, name)
            if name not in FUNCTIONS:
                raise unknown("function", name, FUNCTIONS)
            if len(args) != (expected := 2 if name in ("min", "max") else 1):
                raise InputError(f"{name}() takes {counted(expected, 'value')}, not {len(args)}.")
            return branch(name, *args)
    raise InputError(f"'{ast.unparse(node)[:40]}' is not allowed. Use numbers, names and + - * / **.")
