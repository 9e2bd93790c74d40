"""The entry point of the `coolfit` command."""

import os
import sys
from typing import NoReturn


def main(arguments: list[str] | None = None) -> NoReturn:
    arguments = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if arguments[0] == "stage" and "COOLFIT_RELAY" in os.environ:
        # A study starts this dozens of times only to pass on two words, so nothing else is imported.
        from coolfit.study.relay import ask

        sys.exit(ask(*[*arguments, ""][1:3]))
    from coolfit.cli.app import run

    run(arguments)
