"""Published correlations against a set of measurements."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from coolfit.correlations.ranking.result import Ranking, Score
from coolfit.reporting.blocks import Block, Facts, Grid, Notes, Plot, Section
from coolfit.reporting.charts import ORANGE, Axis, Chart, Mark, Panel, Points
from coolfit.reporting.digits import evened, percent, show
from coolfit.reporting.sheets import csv_text
from coolfit.reporting.text import symbol

_HEADER = ("law", "family", "mean error", "bias", "within 30 %", "in range", "factor", "refitted, held out")
_HEADLINE_LAWS, _PLOTTED_LAWS = 3, 15
_CSV_FIELDS = ("name", "family", "mape", "bias", "rms", "within_30", "in_range", "factor", "cv_mape")
# Errors that span more than this ratio get a logarithmic axis.
_WIDE_SPAN = 20


def _in_range(law: Score) -> str:
    if law.in_range is None:
        return "not checked" if law.ranges else "none known"
    return percent(law.in_range)


def _grid(laws: Sequence[Score], caption: str) -> Grid:
    rows = [
        [
            law.name,
            law.family.replace("_", " "),
            *map(percent, (law.mape, law.bias, law.within_30)),
            _in_range(law),
            show(law.factor, 3),
            percent(law.cv_mape),
        ]
        for law in laws
    ]
    if len({law.family for law in laws}) > 1:
        return Grid(_HEADER, evened(rows), caption)
    header = [name for name in _HEADER if name != "family"]
    return Grid(header, [[name, *rest] for name, _, *rest in evened(rows)], f"{caption}: {rows[0][1]}")


def _remarks(laws: Sequence[Score]) -> Grid:
    names: dict[str, list[str]] = {}
    for law in laws:
        unchecked = (
            f"The range of {', '.join(map(symbol, law.unchecked))} is not checked, for want of a column."
        )
        for remark in filter(None, (law.note, law.unchecked and unchecked)):
            names.setdefault(str(remark), []).append(law.name)
    return Grid(
        ["laws", "remark"], [[", ".join(some), said] for said, some in names.items()], "Remarks on the laws"
    )


def ranking_chart(laws: Sequence[Score]) -> Chart:
    places = np.arange(len(laws))
    errors = 100 * np.array([law.mape for law in laws])
    refitted = 100 * np.array([law.cv_mape for law in laws], dtype=float)
    is_outside = np.array([law.in_range is not None and law.in_range < 1 for law in laws])
    kinds = {"as published": ~is_outside, "as published, with rows out of range": is_outside}
    marks: list[Mark] = [
        Points(errors[rows], places[rows], label, size=5, hollow=rows is is_outside)
        for label, rows in kinds.items()
        if rows.any()
    ]
    if np.isfinite(refitted).any():
        marks.append(Points(refitted, places, "refitted, held out", colour=ORANGE, marker="D", size=3.5))
    least, most = np.nanmin([errors, refitted]), np.nanmax([errors, refitted])
    is_wide = bool(most > 100 and 0 < _WIDE_SPAN * least < most)
    x = Axis("Mean error [%]", log=is_wide, limits=None if is_wide else (0, 1.05 * most or 1))
    return Chart(x, [Panel(Axis("", names=[law.name for law in laws]), marks)])


def ranking_headline(ranking: Ranking) -> list[Block]:
    caption = f"The closest of {len(ranking.laws)} published correlations to {symbol(ranking.target)}"
    return [_grid(ranking.laws[:_HEADLINE_LAWS], caption)]


def ranking_section(name: str, ranking: Ranking, origin: str = "") -> Section:
    best, plotted, target = ranking.best, ranking.laws[:_PLOTTED_LAWS], symbol(ranking.target)
    facts = [
        ("Closest law", best.name),
        ("Its mean error", percent(best.mape)),
        ("Laws scored", str(len(ranking.laws))),
        ("Rows", f"{ranking.rows_used:,}"),
    ]
    which = "each law" if len(plotted) == len(ranking.laws) else f"the closest {len(plotted)} laws"
    caption = (
        f"The mean error in {target} of {which}: as published, and on held-out rows after one factor is "
        "fitted to it. Where that is much smaller, the law has the right trend at the wrong level."
    )
    blocks: list[Block] = [
        Facts(facts),
        Notes(ranking.findings),
        Plot("ranking", caption, partial(ranking_chart, plotted)),
        _grid(ranking.laws, f"Published correlations against {target}"),
        "Errors are relative, over all rows, in range or not. A positive bias predicts too much. The factor "
        "multiplies the whole law to fit these rows, and the last column is the mean error on rows held out "
        f"of that fit ({ranking.folds}).",
        _remarks(ranking.laws),
    ]
    return Section(name, blocks, origin)


def ranking_csv(ranking: Ranking) -> str:
    """One row for each law. Errors and shares are fractions."""
    fields = (*_CSV_FIELDS, "failed_rows", "source")
    return csv_text({field: [getattr(law, field) for law in ranking.laws] for field in fields})
