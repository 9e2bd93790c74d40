"""One-shot commands that read a file, and plan the next tests."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from coolfit.cli.common import (
    Json,
    Report,
    Validate,
    emit,
    pairs,
    protect,
    reads_files,
    rules_from,
)
from coolfit.core.errors import InputError

if TYPE_CHECKING:
    from coolfit.readers.options import ReadOptions


@reads_files
def read(
    file: str,
    entry: Annotated[bool, Option("--entry", help="Print the entry for datasets.yaml.")] = False,
    *,
    reading: "ReadOptions",
    validate: Validate = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Show what is understood of a file, or of a glob of runs.

    Example: coolfit read run_01.lvm
    """
    from coolfit.readers import files
    from coolfit.readers.describe import describe
    from coolfit.reporting.data.reading import raw_plots, reading_section
    from coolfit.validation.screening import screen_and_list

    protect([file], report)
    raw, extra = files.read(file, reading), {}
    table, breaches = screen_and_list(raw, rules_from(validate))
    if entry:
        from coolfit.study.files.editing import yaml_text
        from coolfit.study.scaffold.adding import dataset_entry, name_for

        dataset, _ = dataset_entry(table, f"data/raw/{Path(file).name}", "measured", reading)
        extra["entry"] = yaml_text({"datasets": {name_for(Path(file)): dataset}})
        if not as_json:
            return print(extra["entry"], end="")
    plots = raw_plots(raw, breaches) if report else []
    return emit(
        as_json, describe(table) | extra, table.findings, lambda: [reading_section(table, plots)], report
    )


def propose(
    fit: Path,
    limit: Annotated[list[str], Option(help="What the rig can reach: 'NAME=LOW..HIGH'. Repeat it.")],
    count: Annotated[int, Option(min=1, max=200)] = 5,
    new_nozzle: Annotated[
        bool, Option("--new-nozzle", help="Plan for another nozzle, with this fit as prior.")
    ] = False,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Propose the next tests that shrink a fit's intervals most.

    Example: coolfit propose fit.json --limit "v=60 ml/min..200 ml/min"
    """
    from coolfit.correlations import planning
    from coolfit.correlations.result import Fit
    from coolfit.reporting.blocks import Section
    from coolfit.reporting.correlations import proposal_blocks

    protect([fit], report)
    spans = {name: text.partition("..") for name, text in pairs(limit).items()}
    if not all(high for *_, high in spans.values()):
        raise InputError("write each limit as NAME=LOW..HIGH.")
    saved = Fit.load(fit)
    found = planning.propose(
        saved, {name: (low, high) for name, (low, _, high) in spans.items()}, count, new_nozzle
    )
    emit(
        as_json,
        found.model_dump(mode="json"),
        (),
        lambda: [Section(f"The next tests for {fit.name}", proposal_blocks(found, saved.correlation))],
        report,
    )


COMMANDS = (read, propose)
