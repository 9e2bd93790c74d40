"""A law's values at given points, in the user's units."""

from collections.abc import Mapping, Sequence

import numpy as np

from coolfit.core.records import Array, Finding
from coolfit.correlations.correlation import Correlation, shown_unit
from coolfit.reporting.blocks import Block, Facts, Grid, Notes, Section
from coolfit.reporting.correlations.law import file_units_sentence, heading, name_of
from coolfit.reporting.digits import Number, estimated, evened, show
from coolfit.reporting.text import unit_text

_HEADINGS = {"low": "95 % low", "high": "95 % high", "corrected": "corrected"}


def _cells(point: Mapping[str, float]) -> dict[str, str]:
    cells: dict[str, str] = {key: Number(show(float(f"{value:.4g}")), value) for key, value in point.items()}
    if "low" in point and np.isfinite([point["value"], point["low"], point["high"]]).all():
        cells |= estimated(point["value"], (point["low"], point["high"]))._asdict()
    return cells


def _facts(law: Correlation, wanted: str, cells: Mapping[str, str]) -> Facts:
    facts = {name_of(law, wanted): cells["value"]}
    if cells.get("low", "–") != "–":
        facts["95 % of new measurements"] = f"{cells['low']} to {cells['high']}"
    if "corrected" in cells:
        facts["With the learned correction"] = cells["corrected"]
    unit = unit_text(shown_unit(law, wanted).text)
    return Facts([(label, f"{value} {unit}".rstrip()) for label, value in facts.items()])


def evaluation_section(
    law: Correlation,
    wanted: str,
    given: Mapping[str, Array],
    results: Mapping[str, Sequence[float]],
    findings: Sequence[Finding],
) -> Section:
    """`results` has the `value` of `wanted`, and perhaps `low`, `high` and `corrected`."""
    unit = shown_unit(law, wanted)
    points = [
        _cells({key: float(unit.from_si(value)) for key, value in zip(results, row, strict=True)})
        for row in zip(*results.values(), strict=True)
    ]
    answer: Block = _facts(law, wanted, points[0])
    if len(points) > 1:
        lists = {
            heading(law, name): values if values.dtype.kind == "U" else shown_unit(law, name).from_si(values)
            for name, values in given.items()
            if len(values) == len(points) and name != wanted
        }
        rows = [
            [*(each[row] for each in lists.values()), *cells.values()] for row, cells in enumerate(points)
        ]
        header = [*lists, *(_HEADINGS.get(key) or heading(law, wanted) for key in results)]
        answer = Grid(header, evened(rows), "Low and high hold 95 % of new measurements" * ("low" in results))
    return Section(law.name, [answer, file_units_sentence(law), Notes(findings)])
