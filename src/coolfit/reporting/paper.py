"""Figures and tables as files for a paper."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from coolfit.core.errors import InputError, located, unknown
from coolfit.core.storage import replacing
from coolfit.quantities.units import si
from coolfit.reporting.blocks import Equation, Facts, Grid, Section
from coolfit.reporting.drawing import chart_file
from coolfit.reporting.latex import latex_equations, latex_figure, latex_table
from coolfit.reporting.sheets import chart_csv, workbook
from coolfit.reporting.text import plain, unused_name

FORMATS = ("pdf", "png", "svg")
# One column and two in most heat-transfer journals.
_NAMED_WIDTHS = {"single": "90 mm", "double": "190 mm"}
_INCH, _NARROWEST, _WIDEST = 0.0254, 0.06, 0.5
_FONT_SIZE, _DPI = 8, 600


class _Table(NamedTuple):
    """`heading` is that of its part of the report, and names its file."""

    heading: str
    grid: Grid
    remarks: Sequence[str]


def _inches(width: str) -> float:
    advice = "Give single, double or a length from 60 to 500 mm, such as '85 mm'."
    with located("width"):
        if not re.fullmatch(r"[\d.]+\s*[a-z]+", length := _NAMED_WIDTHS.get(width, str(width).strip())):
            raise InputError(f"'{width}' is no width. {advice}")
        if not _NARROWEST <= (metres := si(length, "m")) <= _WIDEST:
            raise InputError(f"a figure cannot be {width} wide. {advice}")
    return metres / _INCH


def _sections_in(section: Section) -> Iterator[Section]:
    yield section
    for part in section.parts:
        yield from _sections_in(part)


def _sentences(section: Section) -> list[str]:
    return [block for block in section.blocks if isinstance(block, str)]


def _marked(caption: str, origin: str) -> str:
    """With a full stop, and the word that simulated data must carry."""
    is_unsaid = "simulated" in origin and "simulated" not in caption.lower()
    return caption.rstrip(".") + (f". {origin.capitalize()} data." if is_unsaid else ".")


def _tables(section: Section) -> Iterator[_Table]:
    origin = section.stamped_origin
    for part in _sections_in(section):
        for block in part.blocks:
            grid = Grid(["", "value"], block.items, "Summary") if isinstance(block, Facts) else block
            if isinstance(grid, Grid) and grid.rows:
                heading = "summary" if grid is not block else "main" if part is section else plain(part.title)
                caption = _marked(grid.caption or part.title, origin)
                yield _Table(
                    "-".join(re.findall(r"\w+", heading.lower())),
                    replace(grid, caption=caption),
                    _sentences(part),
                )


def _equations(section: Section) -> tuple[list[Equation], list[str]]:
    """With the sentences beside them, which give their units."""
    holding = [part for part in _sections_in(section) if any(isinstance(b, Equation) for b in part.blocks)]
    equations = [block for part in holding for block in part.blocks if isinstance(block, Equation)]
    return equations, [sentence for part in holding for sentence in _sentences(part)]


def paper_files(sections: Mapping[str, Section], formats: Sequence[str], width: str) -> dict[str, bytes]:
    """Each file's content by its name."""
    for suffix in formats:
        if suffix not in FORMATS:
            raise unknown("format", suffix, FORMATS)
    inches = _inches(width)
    files: dict[str, bytes] = {}
    stems: list[str] = []
    sheets: dict[str, list[Grid]] = {}

    def stem_for(wanted: str) -> str:
        stems.append(unused_name(wanted, stems))
        return stems[-1]

    for name, section in sections.items():
        for plot in section.plots:
            chart, stem = section.chart_of(plot), stem_for(f"{name}-{plot.name}")
            files |= {f"{stem}.{each}": chart_file(chart, inches, each, _FONT_SIZE, _DPI) for each in formats}
            files[f"{stem}.csv"] = chart_csv(chart).encode()
            files[f"{stem}.tex"] = latex_figure(stem, _marked(plot.caption, chart.stamp)).encode()
        sheets[name] = []
        for table in _tables(section):
            stem = stem_for(f"{name}-table-{table.heading}")
            files[f"{stem}.tex"] = latex_table(table.grid, stem, table.remarks).encode()
            sheets[name].append(table.grid)
        equations, remarks = _equations(section)
        if equations:
            files[f"{stem_for(f'{name}-equation')}.tex"] = latex_equations(equations, remarks).encode()
            written = [[each.plain] for each in equations] + [[plain(text, True)] for text in remarks]
            sheets[name].append(Grid(["equation"], written))
    return files | {"tables.xlsx": workbook(sheets)}


def write_files(files: Mapping[str, bytes], folder: Path) -> list[Path]:
    for name, content in files.items():
        with replacing(folder / name) as scratch:
            scratch.write_bytes(content)
    return [folder / name for name in files]
