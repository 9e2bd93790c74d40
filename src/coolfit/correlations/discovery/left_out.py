"""What a search left out of its law, and what the data shows of it. `setup` is that of the whole search."""

import numpy as np

from coolfit.core.errors import listed
from coolfit.core.parallel import generator
from coolfit.core.records import Array, Finding, info, warning
from coolfit.core.scaling import regress
from coolfit.correlations import extent
from coolfit.correlations.correlation import Correlation, in_words
from coolfit.correlations.grouping import Grouping
from coolfit.correlations.residuals import Residuals, followed_inputs
from coolfit.correlations.result import LeftOut
from coolfit.correlations.rows import evaluate_rows, to_parameters
from coolfit.correlations.setup import Setup
from coolfit.quantities.expressions import parse

_ENTANGLED = 0.9


def left_out_of(law: Correlation, setup: Setup) -> dict[str, LeftOut]:
    """The groups and variables on which `law` does not depend, even through another group."""
    used, waiting = set(law.inputs()), [law.target, *parse(law.formula).names()]
    while waiting:
        used.add(name := waiting.pop())
        waiting += parse(law.named_expressions[name]).names() if name in law.named_expressions else []
    return {
        name: LeftOut(unit=setup.law.variables.get(name, ""), span=(values.min(), values.max()))
        for name, values in extent.ranged(setup).items()
        if name not in used
    }


def left_out_findings(law: Correlation, setup: Setup, together: Grouping, seed: int) -> list[Finding]:
    """A group may be left out because it gains too little, or because the data cannot show its effect."""
    groups, kept = setup.problem.rows.known, parse(law.formula).names()
    design = np.column_stack([np.ones(len(setup.table)), *(np.log(groups[n]) for n in groups if n in kept)])
    idle, unseen = dict[str, Array](), list[str]()
    for name in [name for name in groups if name not in kept]:
        logs = np.log(groups[name])
        own = np.var(logs - design @ regress(design, logs))
        if own > max((1 - _ENTANGLED) * np.var(logs), 1e-12):
            idle[law.label(name)] = groups[name]
        else:
            unseen.append(law.label(name))
    findings = []
    if idle:
        message = (
            f"Left out, for not lowering the held-out error by more than chance: {listed(idle, 20)}. "
            "That does not rule out an effect."
        )
        findings += [info("idle_groups", message), *_missed_effects(law, setup, together, idle, seed)]
    if unseen:
        message = (
            f"Left out, but not shown to be idle: {listed(unseen, 20)}. In this data each is constant or "
            "moves with the groups that were kept, whose exponents may carry its effect. Vary it on its own."
        )
        findings.append(warning("entangled_groups", message))
    return findings


def _missed_effects(
    law: Correlation, setup: Setup, together: Grouping, idle: dict[str, Array], seed: int
) -> list[Finding]:
    rows, parameters = evaluate_rows(law, setup.values), to_parameters(law)
    roots, count = np.sqrt(setup.problem.weights), len(rows)
    residuals = Residuals(
        values=roots * (np.log(rows.actual) - rows.log_prediction(parameters)),
        jacobian=roots[:, None] * np.nan_to_num(rows.gradient(parameters), posinf=0, neginf=0),
        roots=roots,
        scale=np.ones(count),
        inputs=idle,
        rows=np.arange(count),
        members=np.zeros(count, int),
        in_words=lambda label, values: in_words(law, label, values),
    )
    if not (followed := followed_inputs(residuals, together, generator(seed, 11).permutation(count))):
        return []
    message = (
        f"The residuals follow {listed(followed, 20)}, which this law leaves out, so it seems to miss an "
        "effect. Look at any larger law that the search found, or split the data by regime."
    )
    return [warning("systematic_residuals", message)]
