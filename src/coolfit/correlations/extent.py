"""What a fitted law keeps of its data: the range, the typical values, and the settings that never varied."""

from collections.abc import Mapping

import numpy as np

from coolfit.core.records import Array
from coolfit.correlations.correlation import Correlation
from coolfit.correlations.rows import to_coefficients
from coolfit.correlations.setup import Setup


def typical(values: Mapping[str, Array], rows: Array) -> dict[str, float]:
    return {
        name: float(np.median(column[rows])) for name, column in values.items() if column.dtype.kind == "f"
    }


def steady(setup: Setup, rows: Array) -> dict[str, float]:
    return {
        name: value
        for name, value in typical(setup.values, rows).items()
        if np.ptp(setup.values[name][rows]) == 0 and name != setup.law.response
    }


def ranged(setup: Setup) -> dict[str, Array]:
    """The groups and variables whose range a fitted law keeps."""
    law, scope = setup.law, setup.law.scope(setup.values)
    unread = set(setup.table.names) - {*setup.values, *law.named_expressions}
    groups = [name for name in law.groups if not unread & set(law.depends_on(name))]
    names = [
        name for name in dict.fromkeys([*groups, *setup.values]) if name not in (law.target, law.response)
    ]
    return {
        name: np.broadcast_to(scope[name], len(setup.table))
        for name in names
        if scope[name].dtype.kind == "f"
    }


def refitted(setup: Setup, parameters: Array) -> Correlation:
    law = setup.law.with_coefficients(to_coefficients(setup.law, parameters))
    return law.using(None, **steady(setup, np.arange(len(setup.table)))).model_copy(
        update={
            "ranges": {name: (float(v.min()), float(v.max())) for name, v in ranged(setup).items()},
            "checked": "refitted",
            "source": f"Fitted to {setup.table.source}",
            "misprints": (),
            "shown_units": {name: unit for name in setup.values if (unit := setup.table.unit(name).text)},
        }
    )
