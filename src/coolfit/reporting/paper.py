"""Figures and tables as files for a paper."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from coolfit.core.errors import InputError, located, unknown
from coolfit.core.storage import replacing
from coolfit.quantities.units import si
from coolfit.reporting.blocks import Facts, Grid, Section
from coolfit.reporting.drawing import chart_file
from coolfit.reporting.latex import latex_table
from coolfit.reporting.sheets import chart_csv, workbook
from coolfit.reporting.text import plain, unused_name

FORMATS = ("pdf", "png", "svg")
# One column and two in most heat-transfer journals.
_NAMED_WIDTHS = {"single": "90 mm", "double": "190 mm"}
_INCH, _NARROWEST, _WIDEST = 0.0254, 0.06, 0.5
_FONT_SIZE, _DPI, _WORDS_IN_A_NAME = 8, 600, 4
_FILLERS = {"a", "an", "and", "at", "by", "each", "for", "from", "in", "its", "of", "on", "the", "to", "with"}


def _inches(width: str) -> float:
    advice = "Give single, double or a length from 60 to 500 mm, such as '85 mm'."
    with located("width"):
        if not re.fullmatch(r"[\d.]+\s*[a-z]+", length := _NAMED_WIDTHS.get(width, str(width).strip())):
            raise InputError(f"'{width}' is no width. {advice}")
        if not _NARROWEST <= (metres := si(length, "m")) <= _WIDEST:
            raise InputError(f"a figure cannot be {width} wide. {advice}")
    return metres / _INCH


def _tables(section: Section) -> Iterator[tuple[str, Grid]]:
    """Each with a name from its caption's first words, which outlasts a change in its numbers."""
    for block in section.all_blocks():
        grid = Grid(["", "value"], block.items, "Summary") if isinstance(block, Facts) else block
        if isinstance(grid, Grid) and grid.rows:
            caption = grid.caption.rstrip(".") or section.title
            words = re.findall(r"[a-z]{2,}", re.split(r"[.:;,] ", plain(caption).lower())[0])
            name = "-".join([word for word in words if word not in _FILLERS][:_WORDS_IN_A_NAME])
            mark = " (simulated)" if section.is_simulated and "simulated" not in caption.lower() else ""
            yield name or "table", replace(grid, caption=f"{caption}{mark}.")


def paper_files(sections: Mapping[str, Section], formats: Sequence[str], width: str) -> dict[str, bytes]:
    """Each file's content by its name."""
    for suffix in formats:
        if suffix not in FORMATS:
            raise unknown("format", suffix, FORMATS)
    inches = _inches(width)
    files: dict[str, bytes] = {}
    stems: list[str] = []
    for name, section in sections.items():
        for plot in section.plots:
            chart = section.chart_of(plot)
            stems.append(stem := unused_name(f"{name}-{plot.name}", stems))
            files |= {f"{stem}.{each}": chart_file(chart, inches, each, _FONT_SIZE, _DPI) for each in formats}
            files[f"{stem}.csv"] = chart_csv(chart).encode()
    stems, tables = [], {name: list(_tables(section)) for name, section in sections.items()}
    for name, named in tables.items():
        for words, grid in named:
            stems.append(stem := unused_name(f"{name}-{words}", stems))
            files[f"{stem}.tex"] = latex_table(grid, stem).encode()
    files["tables.xlsx"] = workbook({name: [grid for _, grid in named] for name, named in tables.items()})
    return files


def write_files(files: Mapping[str, bytes], folder: Path) -> list[Path]:
    for name, content in files.items():
        with replacing(folder / name) as scratch:
            scratch.write_bytes(content)
    return [folder / name for name in files]
