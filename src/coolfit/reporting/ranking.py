"""The table of published correlations against a set of measurements."""

from collections.abc import Sequence

from coolfit.correlations.ranking.result import Ranking, Score
from coolfit.reporting.blocks import Block, Grid, Notes, Section
from coolfit.reporting.digits import percent
from coolfit.reporting.sheets import csv_text

_HEADER = ("law", "family", "mean error", "bias", "within 30 %", "in range", "factor", "refitted, held out")
_HEADLINE_LAWS = 3
_CSV_FIELDS = ("name", "family", "mape", "bias", "rms", "within_30", "in_range", "factor", "cv_mape")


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
            law.factor,
            percent(law.cv_mape),
        ]
        for law in laws
    ]
    if len({law.family for law in laws}) > 1:
        return Grid(_HEADER, rows, caption)
    header = [name for name in _HEADER if name != "family"]
    return Grid(header, [[name, *rest] for name, _, *rest in rows], f"{caption}: {rows[0][1]}")


def _remarks(laws: Sequence[Score]) -> Block:
    names: dict[str, list[str]] = {}
    for law in laws:
        unchecked = f"The range of {', '.join(law.unchecked)} is not checked, for want of a column."
        for remark in filter(None, (law.note, law.unchecked and unchecked)):
            names.setdefault(str(remark), []).append(law.name)
    return (
        Grid(["laws", "remark"], [[", ".join(some), said] for said, some in names.items()]) if names else ""
    )


def ranking_headline(ranking: Ranking) -> list[Block]:
    caption = f"The closest of {len(ranking.laws)} published correlations to '{ranking.target}'"
    return [_grid(ranking.laws[:_HEADLINE_LAWS], caption)]


def ranking_section(name: str, ranking: Ranking, origin: str = "") -> Section:
    blocks: list[Block] = [
        _grid(
            ranking.laws, f"Published correlations against '{ranking.target}', on {ranking.rows_used:,} rows"
        ),
        "Errors are relative, over all rows, in range or not. A positive bias predicts too much. The factor "
        "multiplies the whole law to fit these rows, and the last column is the mean error on rows held out "
        f"of that fit ({ranking.folds}).",
        _remarks(ranking.laws),
        Notes(ranking.findings),
    ]
    return Section(name, blocks, origin)


def ranking_csv(ranking: Ranking) -> str:
    """One row for each law. Errors and shares are fractions."""
    fields = (*_CSV_FIELDS, "failed_rows", "source")
    return csv_text({field: [getattr(law, field) for law in ranking.laws] for field in fields})
