"""Options that many commands share, and how results reach the terminal."""

import inspect
import json
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from coolfit.core.errors import InputError, located

if TYPE_CHECKING:
    from coolfit.core.records import Finding
    from coolfit.reporting.blocks import Section
    from coolfit.validation.rules import Rules

Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]


def _report_path(text: str) -> Path:
    path = Path(text)
    if text.endswith(("/", os.sep)):
        with suppress(OSError):  # Writing to it will say what is wrong.
            path.mkdir(parents=True, exist_ok=True)
    if not path.is_dir():
        check_suffix(path, "--report", ".html", ".htm")
    return path


Report = Annotated[
    Path | None,
    Option(
        help="Also write an HTML report here. A folder, such as out/, also gets its figures and tables.",
        parser=_report_path,
        metavar="PATH",
    ),
]
Seed = Annotated[int, Option(min=0, help="For random draws.")]
Validate = Annotated[
    list[str] | None, Option(help="A rule's action, such as spike=warn or gap=fail. Repeat it.")
]
SampleTime = Annotated[float | None, Option(help="Seconds between rows, in place of a time column.")]
FluidName = Annotated[
    str | None, Option("--fluid", help="A fluid's name, a column that names it, or a YAML file.")
]
Pressure = Annotated[str | None, Option(help="The fluid's pressure, such as '1 bar', or its column.")]
At = Annotated[str | None, Option(help="The fluid's temperature, such as '20 degC', or its column.")]
_FORMATS = {
    f".{suffix}"
    for suffix in re.findall(
        r"\w+",
        "png jpg jpeg gif svg pdf eps tif tiff bmp webp html htm md tex txt csv tsv xls xlsx ods doc "
        "docx pptx json yaml yml toml xml mat h5 hdf5 parquet npy npz pkl zip py c h cpp ino m",
    )
}
_READING = {
    "encoding": Annotated[str | None, Option(help="The file's text encoding.")],
    "separator": Annotated[str | None, Option(help="One character, 'tab' or 'space'.")],
    "decimal": Annotated[str | None, Option(help="The decimal mark, '.' or ','.")],
    "date_order": Annotated[str | None, Option(help="dmy, mdy or ymd.")],
    "header": Annotated[int | None, Option(help="The line that holds the names; 0 for none.")],
    "part": Annotated[
        list[str] | None, Option(help="The sheet, group or struct. Several, a pattern or 'all' are stacked.")
    ],
    "time": Annotated[str | None, Option(help="The time column, if it is not found.")],
    "time_unit": Annotated[str | None, Option(help="Its unit, such as ms; for a clock, mm:ss or hh:mm.")],
    "units": Annotated[list[str] | None, Option("--unit", help="A column's unit: COLUMN=UNIT. Repeat it.")],
    "kinds": Annotated[
        list[str] | None,
        Option("--kind", help="COLUMN=absolute, difference, gauge, cycles or radians. Repeat it."),
    ],
}


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the reading options as flags. They reach it as its one parameter `reading`."""

    @wraps(command)
    def with_flags(**arguments: Any) -> None:
        from coolfit.core.checking import checked
        from coolfit.readers.options import ReadOptions

        given = {name: arguments.pop(name) for name in _READING}
        parts = given["part"] or [None]
        given |= {"part": parts if len(parts) > 1 else parts[0]}
        given |= {key: pairs(given[key], str.rpartition) for key in ("units", "kinds")}
        command(**arguments, reading=checked(ReadOptions, given))

    parameters = []
    for parameter in inspect.signature(command).parameters.values():
        flags = [
            parameter.replace(name=name, annotation=kind, default=None) for name, kind in _READING.items()
        ]
        parameters += flags if parameter.name == "reading" else [parameter]
    # Typer reads a command's flags from these two.
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def _cut(parts: tuple[str, str, str]) -> tuple[str, str]:
    name, sign, value = parts
    if not sign:
        raise InputError(f"'{name}{value}' must be written as NAME=VALUE.")
    return name.strip(), value.strip()


def pairs(
    texts: Iterable[str] | None, split: Callable[[str, str], tuple[str, str, str]] = str.partition
) -> dict[str, str]:
    found: dict[str, str] = {}
    for name, value in (_cut(split(text, "=")) for text in texts or ()):
        if found.setdefault(name, value) != value:
            raise InputError(f"'{name}' is given twice, as '{found[name]}' and as '{value}'. Keep one.")
    return found


def only(values: Sequence[str] | None, flag: str) -> str | None:
    """For a flag that Typer would let a second use replace without a word."""
    if values and len(set(values)) > 1:
        raise InputError(
            f"{flag} is given {len(values)} times ({', '.join(values)}), but one column is predicted at a "
            "time. Run the command once for each."
        )
    return values[0] if values else None


def rules_from(texts: Iterable[str] | None) -> "Rules":
    from coolfit.core.checking import checked
    from coolfit.validation.rules import Rules

    with located("--validate"):
        return checked(Rules, pairs(texts))


def check_suffix(path: Path | None, flag: str, *suffixes: str) -> None:
    """Refuses a name that promises another format. A suffix that means nothing, or none, is let be."""
    if path and path.suffix.lower() in _FORMATS and path.suffix not in suffixes:
        raise InputError(
            f"{flag} {path}: cannot write {path.suffix}. End the name in {' or '.join(suffixes)}."
        )


def is_fluid_file(name: str) -> bool:
    return name.endswith((".yaml", ".yml"))


def fluid_entry(name: str | None, pressure: str | None, at: str | None = None) -> dict[str, Any] | None:
    from coolfit.core.yaml_files import read_yaml

    if name is None:
        if at:
            raise InputError("--at is the temperature of a fluid. Name it with --fluid.")
        return None
    state = {key: value for key, value in (("pressure", pressure), ("at", at)) if value}
    return (read_yaml(Path(name)) if is_fluid_file(name) else {"name": name}) | state


def protect(inputs: Iterable[str | Path], *outputs: Path | None) -> None:
    from coolfit.readers.files import matching

    read = {path.resolve() for pattern in inputs for path in matching(pattern)}
    for output in filter(None, outputs):
        if output.resolve() in read:
            raise InputError(
                f"{output}: is also an input, and inputs are never overwritten. Choose another path."
            )


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal, and otherwise a line for each step, both on standard error."""
    from rich.console import Console
    from rich.text import Text

    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda step: console.print(Text(f"... {step}"))
        return
    with console.status("") as status:
        yield lambda step: status.update(Text(step))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _write_report(path: Path, sections: Sequence["Section"]) -> None:
    from coolfit.core.storage import write_text
    from coolfit.reporting.pages import html

    write_text(path / "index.html" if path.is_dir() else path, html("coolfit report", sections))
    if path.is_dir():
        from coolfit.reporting.blocks import Section
        from coolfit.reporting.paper import FORMATS, paper_files, write_files

        whole = Section("Report", origin=" ".join(section.origin for section in sections), parts=sections)
        write_files(paper_files({"report": whole}, FORMATS, "single"), path)


def emit(
    as_json: bool,
    content: dict[str, Any],
    findings: Iterable["Finding"],
    sections: Callable[[], Sequence["Section"]],
    report: Path | None = None,
) -> None:
    shown = sections() if report or not as_json else ()
    if report:
        _write_report(report, shown)
    if as_json:
        distinct = [finding.model_dump() for finding in dict.fromkeys(findings)]
        print(json.dumps(_finite({**content, "findings": distinct}), indent=2))
        return
    from coolfit.cli.terminal import print_sections

    print_sections(shown)
    if report:
        print(f"Report: {report}")
