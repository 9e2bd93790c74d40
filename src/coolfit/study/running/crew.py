"""How the worker shares a run with a second process, so that the slow imports overlap.

The second process prepares the datasets, while the worker loads what the stages after them will need. It then
draws each finished entry's part of the report, while DVC goes on. What it fails to draw, the report draws.
"""

import io
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import chdir, redirect_stderr, suppress
from typing import Any

from coolfit.core.errors import InputError, RefusalError, unexpected
from coolfit.reporting.drawing import equation_svg
from coolfit.reporting.pages import load_ahead
from coolfit.study.base.study import Address
from coolfit.study.files.loading import load_study
from coolfit.study.kinds.listing import KINDS
from coolfit.study.running.parts import drawn_part
from coolfit.study.running.pipeline import FIRST_PHASE, STEPS
from coolfit.study.running.relay import STOPPED
from coolfit.study.running.stages import Outcome, perform, warm_up

# Beyond this, reading a table once more, beside the next stage, costs more memory than the seconds are worth.
_MOST_BYTES = 50e6


def _reply(folder: str, step: str, name: str) -> Outcome:
    with redirect_stderr(io.StringIO()) as printed:
        try:
            with chdir(folder):
                status, lines = perform(step, name)
        except (InputError, RefusalError) as error:
            status, lines = error.status, [f"error: {error}"]
        except Exception as error:  # A fault of ours must still reach the stage that waits for it.
            status, lines = 2, [f"error: {unexpected(error)}"]
    return Outcome(status, [*printed.getvalue().splitlines(), *lines])


def _steps_after(folder: str, changed: Address) -> list[str]:
    """Those of every entry that rests on the changed one."""
    with chdir(folder):
        sources = load_study().sources
    reached = [changed]
    for address in sources:  # Each comes after those that it uses.
        if not set(sources[address]).isdisjoint(reached):
            reached.append(address)
    return list(dict.fromkeys(stage.name for kind, _ in reached[1:] for stage in KINDS[kind].stages))


def _draw(folder: str, address: Address) -> None:
    with chdir(folder):
        if sum(path.stat().st_size for path in KINDS[address.kind].results(address.name)) < _MOST_BYTES:
            drawn_part(load_study(), address)


class Crew:
    def __init__(self, second: ProcessPoolExecutor | None) -> None:
        self._second = second
        self._to_draw: list[tuple[str, Address]] = []
        self._drawing: list[Future[Any] | None] = []
        self._coming: list[str] = []

    def _aside(self, work: Callable[..., Any], *arguments: Any) -> Future[Any] | None:
        """None where there is no second process."""
        with suppress(OSError, RuntimeError):
            return self._second.submit(work, *arguments) if self._second else None
        return None

    def _prepare_aside(self, folder: str, step: str, name: str) -> Outcome:
        if (preparing := self._aside(_reply, folder, step, name)) is None:
            return _reply(folder, step, name)
        with suppress(Exception):  # The stage that needs it will meet that fault, and report it.
            self._coming += _steps_after(folder, Address(STEPS[step].kind.name, name))
            warm_up(dict.fromkeys(self._coming))
            load_ahead()
        try:
            outcome: Outcome = preparing.result()
        except BrokenExecutor:
            return Outcome(2, [STOPPED])
        return outcome

    def _draw_aside(self) -> None:
        """Only once DVC has gone on to another stage has it finished moving the last one's files."""
        if self._to_draw:
            self._aside(equation_svg, "x")  # Loads Matplotlib, its fonts and its parser.
        self._drawing += [self._aside(_draw, *finished) for finished in self._to_draw]
        if self._coming:
            self._aside(warm_up, list(dict.fromkeys(self._coming)))
        self._to_draw, self._coming = [], []

    def perform(self, folder: str, step: str, name: str) -> Outcome:
        kind = STEPS[step].kind if step in STEPS else None
        if kind and kind.phase == FIRST_PHASE:
            outcome = self._prepare_aside(folder, step, name)
        else:
            self._draw_aside()
            if step == "report":
                wait(filter(None, self._drawing))
            outcome = _reply(folder, step, name)
        if kind and not outcome.status and kind.stages[-1] is STEPS[step].stages[-1]:
            self._to_draw.append((folder, Address(kind.name, name)))
        return outcome
