"""What a model takes and gives, and its equations."""

from collections.abc import Iterable

import numpy as np

from coolfit.models.definition import Use, state_in
from coolfit.models.equations import Equations
from coolfit.models.language import OPERATIONS, nodes_of, parse_equation
from coolfit.models.model import Model
from coolfit.quantities.printing import as_latex, latex_name
from coolfit.reporting.blocks import Block, Equation, Grid, Section
from coolfit.reporting.models.wording import trimmed
from coolfit.reporting.text import symbol, unit_text


def _variables(equations: Equations, names: Iterable[str], caption: str) -> Grid:
    rows = []
    for name in names:
        variable, unit = equations.variable(name), equations.units[name]
        numbers = [
            "" if value is None or not np.isfinite(value) else float(unit.from_si(value))
            for value in (variable.default(unit), *variable.ends("range", unit))
        ]
        rows.append([name, variable.text or numbers[0], *numbers[1:], unit_text(unit.text), variable.about])
    return trimmed(Grid(["name", "default", "holds from", "holds up to", "unit", "meaning"], rows, caption))


def _can_be_typeset(text: object) -> bool:
    """Arithmetic can. A condition, a curve or a total reads better as its author wrote it."""
    calls = {node.op for node in nodes_of(parse_equation(text)) if node.args}
    return calls <= OPERATIONS.keys() - {"if", "<", "<=", ">", ">="}


def _equation(key: str, text: Use | float | str) -> Block:
    if isinstance(text, Use):
        source = text.correlation or text.model
        given = ", ".join(f"`{name} = {value}`" for name, value in text.given.items())
        taken = f"`{text.output}` of " if text.output else ""
        origin = f"{taken}`{source}`" if source else f"the fluid's `{text.fluid_property}`"
        return f"{symbol(key)} is {origin}{given and f', with {given}'}."
    if not _can_be_typeset(text):
        return f"`{key} = {text}`"
    state = state_in(key)
    left = rf"\frac{{\mathrm{{d}}{latex_name(state)}}}{{\mathrm{{d}}t}}" if state else latex_name(key)
    return Equation(f"{left} = {as_latex(parse_equation(text), digits=10)}", f"{key} = {text}")


def equation_blocks(model: Model) -> list[Block]:
    return [_equation(key, text) for key, text in model.definition.equations.items()]


def model_section(model: Model) -> Section:
    """What it takes and gives, whose it is, and how far it was checked."""
    equations, definition = Equations(model), model.definition
    blocks: list[Block] = [
        definition.title and f"{definition.title}.",
        definition.source and f"Source: {definition.source}.",
        *(finding.message for finding in model.findings),
        _variables(equations, definition.inputs, "Inputs"),
        _variables(equations, definition.parameters | definition.constants, "Parameters and constants"),
        _variables(equations, equations.outputs, "Outputs"),
    ]
    parts = [Section("Equations", equation_blocks(model)), Section("Notes", definition.notes)]
    return Section(model.name, blocks, parts=[part for part in parts if part.blocks])
