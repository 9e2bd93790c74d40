"""The command that writes figures and tables for a paper."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from coolfit.cli.common import Json, emit
from coolfit.core.errors import InputError, counted, unknown

if TYPE_CHECKING:
    from coolfit.reporting.blocks import Section


def _saved(file: str) -> tuple[str, "Section"]:
    from coolfit.api.data import load
    from coolfit.api.showing import section_of

    section = section_of(load(file))
    assert section is not None
    return Path(file).stem, section


def _entries(names: list[str]) -> list[tuple[str, "Section"]]:
    """Those of the study in this folder, or all of them if none is named."""
    from coolfit.study.files.loading import load_study
    from coolfit.study.gate.verdict import is_stale
    from coolfit.study.kinds.listing import KINDS

    study = load_study()
    spellings = {address: (address.name, ".".join(address), address.kind) for address in study.sources}
    for name in names:
        if not any(name in some for some in spellings.values()):
            raise unknown("entry", name, dict.fromkeys(address.name for address in study.sources))
    if is_stale(study):
        raise InputError("the results are older than the study's data or settings. Run `coolfit run` first.")
    # A file keeps its name whichever entries are asked for.
    namesakes = Counter(address.name for address in study.sources)
    return [
        (
            address.name
            if namesakes[address.name] == 1
            else f"{address.name}-{address.kind.removesuffix('s')}",
            KINDS[address.kind].report(study, address.name, study.entry(address)).section,
        )
        for address, some in spellings.items()
        if not names or set(names) & set(some)
    ]


def export(
    entries: Annotated[
        list[str] | None,
        Argument(
            help="Entries of the study, as NAME, KIND or KIND.NAME, or saved .json results. Default: all."
        ),
    ] = None,
    out: Annotated[Path, Option(help="The folder to write to.")] = Path("paper"),
    formats: Annotated[
        list[str] | None, Option("--format", help="pdf, png or svg. Repeat it. Default: pdf.")
    ] = None,
    width: Annotated[str, Option(help="single (90 mm), double (190 mm), or such as '3.25 in'.")] = "single",
    as_json: Json = False,
) -> None:
    """Write figures with their data as CSV, and tables as LaTeX and one workbook.

    Example: coolfit export nozzle_a --format pdf --format png --width double
    """
    from coolfit.reporting.blocks import Section
    from coolfit.reporting.paper import paper_files, write_files
    from coolfit.reporting.text import unused_name

    saved = [entry for entry in entries or () if entry.lower().endswith(".json")]
    names = [entry for entry in entries or () if entry not in saved]
    sections: dict[str, Section] = {}
    for name, section in [*map(_saved, saved), *(_entries(names) if names or not saved else ())]:
        sections[unused_name(name, sections)] = section
    files = paper_files(sections, [each.lower() for each in formats or ["pdf"]], width)
    written = write_files(files, out)
    figures = sum(path.suffix == ".csv" for path in written)
    answer = f"Wrote {counted(figures, 'figure')} and the tables to {out}: {counted(len(written), 'file')}."
    emit(as_json, {"files": [path.as_posix() for path in written]}, (), lambda: [Section(answer)])


COMMANDS = (export,)
