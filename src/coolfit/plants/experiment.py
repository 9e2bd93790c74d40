"""A log becomes evenly sampled records of inputs and output."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coolfit.core.errors import InputError, counted
from coolfit.core.records import Array, Finding, info, warning
from coolfit.core.signals import noise_level, stretches
from coolfit.plants.frame import Frame, Signal
from coolfit.plants.logs import Experiment, Log, column_in, held, seconds
from coolfit.quantities.units import Unit
from coolfit.readers.table import FILE, LINE, Table

COMFORTABLE_ROWS = 5_000
MOST_ROWS = 20_000
FEWEST_ROWS = 20
_LONG_GAP = 20


class _Run(NamedTuple):
    """A log with no break, and the line of `file` that each of its rows is from.

    `row_counts` has how many of the file's rows each stands for, which is over 1 for a burst.
    """

    log: Log
    file: str
    lines: Array
    row_counts: Array

    def resampled(self, step: float) -> Experiment:
        run, logged = self.log.resampled(step), self.log.time
        firsts = np.searchsorted(logged, run.time - step / 2)
        lasts = np.searchsorted(logged, run.time + step / 2) - 1
        lines = self.lines.take(np.column_stack([firsts, lasts]), mode="clip")
        earlier = np.append(0, np.cumsum(self.row_counts))
        return replace(run, file=self.file, lines=lines, row_counts=earlier[lasts + 1] - earlier[firsts])


def experiments(
    tables: Sequence[Table],
    inputs: Sequence[str],
    output: str,
    sample_time: float | None = None,
) -> tuple[Frame, list[Experiment], list[Finding]]:
    """Separate runs on one sample time, in the first table's units."""
    first = tables[0]
    names = [first.find(name) for name in [*inputs, output]]
    if not inputs or len(set(names)) < len(names):
        raise InputError("name at least one input and one output, each a different column.")
    findings: list[Finding] = []
    parts: list[_Run] = []
    for table in (run for whole in tables for run in whole.runs()):
        log = _log_of(table, {name: first.unit(name) for name in names}, sample_time, findings)
        parts += _unbroken(log, table, findings)
    if not parts:
        splits = [finding.message for finding in findings if finding.code == "log_split"]
        fix = (
            f"{splits[0]} If the clock wraps round and the rows are evenly spaced, give the sample time."
            if splits
            else "Give a longer log."
        )
        raise InputError(f"{first.source}: no run has {FEWEST_ROWS} timed values of '{names[-1]}'. {fix}")
    step = _sample_step([part.log for part in parts], findings)
    runs = _most_informative([part.resampled(step) for part in parts], findings)
    return _frame_of(first, names, runs, step), runs, findings


def _log_of(table: Table, units: dict[str, Unit], sample_time: float | None, findings: list[Finding]) -> Log:
    """`units` has the inputs' columns, and then the output's."""
    *columns, measured = (column_in(table, name, unit) for name, unit in units.items())
    clock = seconds(table, sample_time)
    if clock is None:
        clock = np.arange(len(table), dtype=float)
        findings.append(
            warning(
                "no_time",
                f"{table.source} has no time column, so a sample is taken to be 1 s. "
                "Give the sample time, or every time and gain is per sample.",
            )
        )
    return Log(
        clock,
        np.column_stack([held(table, n, c, findings) for n, c in zip(units, columns, strict=False)]),
        measured,
    )


def _frame_of(first: Table, names: list[str], runs: list[Experiment], step: float) -> Frame:
    signals = []
    for i, name in enumerate(names[:-1]):
        # The first value counts toward the range even where resampling has averaged it away.
        logged = np.concatenate([run.inputs[:, i] for run in runs])
        signal = Signal.of(name, first.units[name], np.append(logged, [run.before[i] for run in runs]))
        signals.append(signal.model_copy(update={"mean": float(logged.mean())}))
    outcome = Signal.of(names[-1], first.units[names[-1]], np.concatenate([run.output for run in runs]))
    if outcome.low == outcome.high:
        raise InputError(
            f"{first.source}: the output '{outcome.name}' never changes. Check the sensor and the column."
        )
    return Frame(sample_time=step, inputs=tuple(signals), output=outcome)


def _usual_step(steps: Array) -> float:
    """Where the rate changes on the way, the slower one, unless it is so rare that it is a gap."""
    rising = steps[steps > 0]
    if not rising.size:
        return np.inf
    is_slow = rising > 1.75 * np.median(rising)
    longest = max((stop - start for start, stop in stretches(is_slow)), default=0)
    return float(np.median(rising[is_slow] if longest >= FEWEST_ROWS else rising))


def _burst_starts(time: Array) -> Array | None:
    """The first row of each burst, if a logger took a few fast samples at a time between long pauses."""
    steps = np.diff(time)
    if not np.any(steps > 0) or np.any(steps < 0):
        return None
    starts = np.flatnonzero(np.concatenate([[True], steps > 5 * np.median(steps[steps > 0])]))
    if len(starts) < FEWEST_ROWS:
        return None
    durations = time[np.append(starts[1:], len(time)) - 1] - time[starts]
    return starts if durations.max() < np.median(np.diff(time[starts])) / 2 else None


def _after_absent_lines(steps: Array, usual: float, lines: Array) -> Array:
    """Whether each step of the clock spans enough absent lines, such as rows set aside, to account for it."""
    skips = np.diff(lines.astype(float))
    if not skips.size:
        return np.zeros(0, bool)
    rows_apart = skips / max(np.median(skips), 1)  # A file may take several lines for each row.
    return np.asarray((steps > 1.75 * usual) & (steps <= (1.05 * rows_apart + 0.7) * usual))


def _oddities(log: Log, usual: float, table: Table, rows: Array, noun: str) -> list[Finding]:
    """`rows` are the table's row for each of the log's, and `noun` is what the log's are called."""
    steps = np.diff(log.time)
    is_absent = _after_absent_lines(steps, usual, table.frame[LINE].to_numpy()[rows])
    is_cut = (steps < 0) | (steps > _LONG_GAP * usual)
    said_of = {
        "repeated_time": (
            np.flatnonzero(steps == 0) + 1,
            "with a repeated time stamp; the outputs are averaged and the later input holds",
        ),
        "gap": (
            np.flatnonzero((steps > 1.75 * usual) & ~is_cut & ~is_absent) + 1,
            "after a short gap, over which the inputs are held",
        ),
        "log_split": (
            np.flatnonzero(is_cut & ~is_absent) + 1,
            "after a long gap or a step back in time, where a new run starts",
        ),
        "lines_bridged": (
            np.flatnonzero(is_absent) + 1,
            "after lines that were set aside or skipped; the inputs are held over those, and after "
            f"{_LONG_GAP} or more a new run starts",
        ),
        "missing_output": (
            np.flatnonzero(np.isnan(log.output)),
            "with no output, used only to drive the model",
        ),
    }
    return [
        info(code, f"{counted(len(where), noun)} {text} ({table.where(rows[where])}).")
        for code, (where, text) in said_of.items()
        if len(where)
    ]


def _unbroken(log: Log, table: Table, findings: list[Finding]) -> list[_Run]:
    """A log cut where its clock goes back or stops for long, since the state there is unknown."""
    rows = np.flatnonzero(np.isfinite(log.time))
    if len(rows) < len(table):
        findings.append(
            warning(
                "rows_dropped",
                f"Left out {counted(len(table) - len(rows), 'row')} with no time "
                f"({table.where(np.flatnonzero(np.isnan(log.time)))}).",
            )
        )
        log = log.part(rows)
    row_counts = np.ones(len(rows), int)
    if (starts := _burst_starts(log.time)) is not None:
        message = f"{table.source} was logged in {len(starts)} short bursts; each is averaged to one sample."
        findings.append(info("bursts", message))
        log, rows, row_counts = log.averaged(starts), rows[starts], np.add.reduceat(row_counts, starts)
    steps = np.diff(log.time)
    usual = _usual_step(steps)
    cuts = np.flatnonzero((steps < 0) | (steps > _LONG_GAP * usual)) + 1
    findings += _oddities(log, usual, table, rows, "row" if starts is None else "burst")
    lines = table.frame[LINE].to_numpy()[rows]
    kept = []
    for start, stop in pairwise([0, *cuts, len(rows)]):
        part = log.part(slice(start, stop))
        if np.isfinite(part.output).sum() >= FEWEST_ROWS and np.ptp(part.time) > 0:
            kept.append(_Run(part, table.frame[FILE][0], lines[start:stop], row_counts[start:stop]))
    if lost := int(row_counts.sum() - sum(run.row_counts.sum() for run in kept)):
        findings.append(
            warning(
                "rows_dropped",
                f"{table.source}: left out {counted(lost, 'row')}, in runs of under {FEWEST_ROWS} readings.",
            )
        )
    return kept


def _sample_step(logs: list[Log], findings: list[Finding]) -> float:
    steps = np.concatenate([np.diff(log.time[:200_000]) for log in logs])
    steps = steps[steps > 0]
    usual = _usual_step(steps)
    regular = steps[(steps <= 1.75 * usual) & ((steps > usual / 1.75) | (usual == np.median(steps)))]
    step = float(f"{regular.mean():.7g}")
    if regular.std() > 0.05 * step:
        findings.append(info("jitter", f"The clock is uneven; the log is resampled every {step:.4g} s."))
    rows = sum(np.ptp(log.time) for log in logs) / step
    longest = max(logs, key=lambda log: len(log.time)).output
    longest = longest[np.isfinite(longest)]
    stride = max(len(longest) // 200_000, 1)
    floor = 2 * noise_level(longest) ** 2
    signal = 2 * longest[::stride].var() - floor
    factor = 1
    # Average while the output, less its noise, hardly moves within the longer sample.
    while rows / factor > COMFORTABLE_ROWS and 40 * factor < len(longest):
        later = longest[2 * factor :: stride]
        earlier = longest[: -2 * factor : stride]
        if np.mean((later - earlier) ** 2) - floor > 0.004 * signal + 0.2 * floor:
            break
        factor *= 2
    if factor > 1:
        findings.append(
            info(
                "averaged",
                f"The log is far faster than the plant: each {factor} rows are averaged, to a sample "
                f"of {step * factor:.4g} s.",
            )
        )
    return step * factor


def _most_informative(runs: list[Experiment], findings: list[Finding]) -> list[Experiment]:
    """Of very long runs, the stretch in which the inputs move most."""
    total = sum(len(run.time) for run in runs)
    if total <= MOST_ROWS:
        return runs
    kept = []
    for run in runs:
        size = min(max(len(run.time) * MOST_ROWS // total, 500), len(run.time))
        scale = run.inputs.std(axis=0) + 1e-300
        _, earliest = max(
            (float(np.sum(run.inputs[at : at + size].std(axis=0) / scale).round(1)), -at)
            for at in range(0, len(run.time) - size + 1, size // 2)
        )
        rows = slice(-earliest, size - earliest)
        kept.append(
            Experiment(
                run.time[rows],
                run.inputs[rows].copy(),
                run.output[rows],
                run.inputs[-earliest].copy() if earliest else run.before,
                file=run.file,
                lines=None if run.lines is None else run.lines[rows].copy(),
                row_counts=None if run.row_counts is None else run.row_counts[rows].copy(),
            )
        )
    findings.append(
        info(
            "long_log",
            f"Of {total} samples, the {sum(len(run.time) for run in kept)} in which the inputs move "
            "most are fitted. Use `simulate` to score the rest.",
        )
    )
    return kept
