"""All commands in one program, and how their errors become a message and an exit status."""

import io
import json
import sys
from typing import Annotated, NoReturn

import typer

import coolfit
from coolfit.cli import catalogue, control, correlations, gate, laws, models, paper, studies, systems
from coolfit.core.errors import InputError, RefusalError, unexpected
from coolfit.core.startup import collect_garbage_rarely

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"max_content_width": 110, "help_option_names": ["-h", "--help"]},
)


@app.callback(invoke_without_command=True)
def _top(version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False) -> None:
    """From raw rig files to a trusted correlation and a safe controller.

    Example: coolfit init my-study
    """
    if version:
        print(coolfit.__version__)
        raise typer.Exit


for module in (studies, gate, paper, correlations, laws, catalogue, control, models, systems):
    for command in module.COMMANDS:
        app.command()(command)


def _fail(arguments: list[str], status: int, message: str, code: str | None = None) -> NoReturn:
    if "--json" in arguments:
        code = code or ("refused" if status == 1 else "bad_input")
        finding = {"code": code, "severity": "error", "message": message}
        print(json.dumps({"findings": [finding]}))
    print(f"error: {message}", file=sys.stderr)
    sys.exit(status)


def run(arguments: list[str]) -> NoReturn:
    collect_garbage_rarely()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows console may lack a unit's symbol.
    try:
        status = app(arguments, prog_name="coolfit", standalone_mode=False)
    except (InputError, RefusalError) as error:
        _fail(arguments, error.status, str(error))
    except (typer.Abort, KeyboardInterrupt):
        sys.exit(130)
    except (SystemExit, BrokenPipeError):
        raise
    except BaseException as error:  # A panic in a library's Rust is no Exception.
        if not hasattr(error, "format_message"):  # Typer does not export the class of its usage errors.
            _fail(arguments, 2, unexpected(error), "internal_error")
        _fail(arguments, 2, f"{error.format_message()} See --help.")
    sys.exit(status or 0)
