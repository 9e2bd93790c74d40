"""Options that many commands share, and how results reach the terminal."""

import inspect
import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from coolfit.core.errors import InputError

if TYPE_CHECKING:
    from coolfit.core.records import Finding
    from coolfit.reporting.blocks import Section

Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Report = Annotated[Path | None, Option(help="Also write an HTML report here.")]
Seed = Annotated[int, Option(min=0, help="For random draws.")]
Time = Annotated[str | None, Option(help="The time column, if it is not found.")]
SampleTime = Annotated[float | None, Option(help="Seconds between rows, in place of a time column.")]
FluidName = Annotated[
    str | None, Option("--fluid", help="A CoolProp name, or a YAML file that describes the fluid.")
]
Pressure = Annotated[str | None, Option(help="The fluid's pressure, such as '1 bar'.")]
_READING = {
    "encoding": Annotated[str | None, Option(help="The file's text encoding.")],
    "separator": Annotated[str | None, Option(help="One character, 'tab' or 'space'.")],
    "decimal": Annotated[str | None, Option(help="The decimal mark, '.' or ','.")],
    "date_order": Annotated[str | None, Option(help="dmy, mdy or ymd.")],
    "header": Annotated[int | None, Option(help="The line that holds the names; 0 for none.")],
    "part": Annotated[str | None, Option(help="The sheet, TDMS group or MATLAB struct.")],
}


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the reading options as flags. They reach it as its one parameter `reading`."""

    @wraps(command)
    def with_flags(**arguments: Any) -> None:
        from coolfit.core.checking import checked
        from coolfit.readers.options import ReadOptions

        given = {name: arguments.pop(name) for name in _READING}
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


def pairs(texts: Iterable[str] | None) -> dict[str, str]:
    texts = list(texts or ())
    for text in texts:
        if "=" not in text:
            raise InputError(f"'{text}' must be written as NAME=VALUE.")
    return {name.strip(): value.strip() for name, _, value in (text.partition("=") for text in texts)}


def fluid_entry(name: str | None, pressure: str | None) -> dict[str, Any] | None:
    from coolfit.study.yaml_files import read_yaml

    if name is None:
        return None
    return (read_yaml(Path(name)) if name.endswith((".yaml", ".yml")) else {"name": name}) | (
        {"pressure": pressure} if pressure else {}
    )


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


def emit(
    as_json: bool,
    content: dict[str, Any],
    findings: Iterable["Finding"],
    sections: Callable[[], Sequence["Section"]],
    report: Path | None = None,
) -> None:
    if report:
        from coolfit.core.storage import write_text
        from coolfit.reporting.pages import html

        write_text(report, html("coolfit report", sections()))
    if as_json:
        distinct = [finding.model_dump() for finding in dict.fromkeys(findings)]
        print(json.dumps(_finite({**content, "findings": distinct}), indent=2))
        return
    from coolfit.cli.terminal import print_sections

    print_sections(sections())
    if report:
        print(f"Report: {report}")
