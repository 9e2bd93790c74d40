"""Lets `coolfit run` do the stages' work in its own process, so that each library is imported only once.

DVC still decides what runs. Under a plain `dvc repro` there is no relay, and each stage works by itself.
"""

import json
import os
import secrets
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Client, Listener
from threading import Thread

from coolfit.core.errors import InputError, RefusalError

Work = Callable[[str, str], list[str]]
_VARIABLE = "COOLFIT_RELAY"


def _reply(work: Work, step: str, name: str) -> tuple[int, list[str]]:
    try:
        return 0, work(step, name)
    except (InputError, RefusalError) as error:
        return 2 if isinstance(error, InputError) else 1, [f"error: {error}"]
    except Exception:  # A fault of ours must still reach the stage that waits for it.
        return 3, [traceback.format_exc()]


@contextmanager
def serving(work: Work) -> Iterator[dict[str, str]]:
    """Yields the environment that leads stages here: a local pipe, and a key for this run only."""
    key = secrets.token_hex(16)
    try:
        listener = Listener(authkey=key.encode())
    except OSError:
        yield {}
        return

    def serve() -> None:
        with suppress(OSError, EOFError):
            while True:
                with listener.accept() as stage:
                    stage.send_bytes(json.dumps(_reply(work, *json.loads(stage.recv_bytes()))).encode())

    with listener:
        Thread(target=serve, daemon=True).start()
        yield {_VARIABLE: json.dumps([listener.address, key])}


def ask(step: str, name: str) -> int:
    """Have the waiting `coolfit run` do a stage; print its messages and return its exit status."""
    address, key = json.loads(os.environ[_VARIABLE])
    try:
        with Client(address, authkey=key.encode()) as runner:
            runner.send_bytes(json.dumps([step, name]).encode())
            status, lines = json.loads(runner.recv_bytes())
    except (OSError, EOFError):
        status, lines = 2, ["error: `coolfit run` was stopped during this stage. Run it again."]
    for line in lines:
        print(line, file=sys.stderr)
    return int(status)
