"""A run's rows as curves: what goes along the bottom, which rows belong together, and where they peak."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coolfit.core.records import Array
from coolfit.models.definition import TIME_NAME
from coolfit.models.result import ModelRun
from coolfit.reporting.charts import BLUE, COLOURS, DASHES, Dash, colour_of, dash_of
from coolfit.reporting.models.wording import stated

TURNS = {1: "highest", -1: "lowest"}
_MOST_CURVES = 12
# A peak stands above both ends of its curve by more than this share of its value, which rounding does not.
_LEAST_RISE = 1e-6


class Curve(NamedTuple):
    legend: str
    rows: Array
    colour: str = BLUE
    dash: Dash = "-"


class Peak(NamedTuple):
    name: str
    sign: int
    row: int


def is_held_in_each_run(run: ModelRun, name: str) -> bool:
    values = run.inputs[name]
    firsts = np.repeat(values[list(run.starts)], np.diff(run.starts, append=run.count))
    return np.array_equal(values, firsts, equal_nan=True)


def totals_as_points(run: ModelRun) -> ModelRun:
    """Each run of a log as one point, so that its totals are shown as a sweep is."""
    first = list(run.starts)
    per_run = [*run.axes, *(name for name in run.optimised if is_held_in_each_run(run, name))]
    return run.model_copy(
        update={
            "inputs": {name: run.inputs[name][first] for name in per_run if name in run.inputs},
            "names": {name: tuple(run.shown(name)[first].tolist()) for name in per_run if name in run.names},
            "outputs": run.totals,
            "totals": {},
            "measured": {},
            "starts": tuple(range(len(first))),
        }
    )


def noise_notes(run: ModelRun) -> list[str]:
    return [f.message for f in run.findings if f.code == "simulated" and f.message.startswith("Noise")]


@dataclass(frozen=True)
class Family:
    """The curves of one run, which all its outputs share."""

    run: ModelRun

    @cached_property
    def along(self) -> str | None:
        """The axis with the most values, or the data's one input that varies."""
        run = self.run
        if run.is_log:
            return TIME_NAME
        counts = {name: len(np.unique(values)) for name, values in run.inputs.items()}
        if swept := [name for name in run.axes if name in counts]:
            return max(reversed(swept), key=counts.__getitem__)
        varying = [name for name, count in counts.items() if count > 1 and name not in run.optimised]
        return varying[0] if len(varying) == 1 and not run.axes else None

    @property
    def others(self) -> list[str]:
        return [name for name in self.run.axes if name != self.along]

    @cached_property
    def _codes(self) -> list[Array]:
        """For each of the other axes, which of its values each row has."""
        return [np.unique(self.run.shown(name), return_inverse=True)[1] for name in self.others]

    @cached_property
    def groups(self) -> list[Array]:
        """The rows of each run, or of each case of the other axes. Lists that go together make one group."""
        run = self.run
        if run.is_log:
            return np.split(np.arange(run.count), run.starts[1:])
        if self.along is None:
            return [np.arange(run.count)]
        x = run.shown(self.along)
        cases = np.column_stack([np.zeros(run.count), *self._codes])
        case = np.unique(cases, axis=0, return_inverse=True)[1].ravel()
        order = np.lexsort((x, case))
        groups = np.split(order, np.flatnonzero(np.diff(case[order])) + 1)
        return groups if len(groups) < run.count else [np.argsort(x, kind="stable")]

    def case(self, row: int, names: list[str]) -> str:
        return ", ".join(stated(n, self.run.shown(n)[row].item(), self.run.labels[n]) for n in names)

    @cached_property
    def curves(self) -> list[Curve]:
        """Those that are drawn. Of two crossed axes, the first sets the colour and the second the dashes."""
        groups, codes = self.groups, self._codes
        if len(groups) == 1:
            return [Curve("", groups[0])]
        sizes = [int(code.max()) + 1 for code in codes]
        is_crossed = len(sizes) == 2 and sizes[0] * sizes[1] == len(groups)
        has_styles = is_crossed and sizes[0] <= len(COLOURS) and sizes[1] <= len(DASHES)
        kept = np.unique(np.linspace(0, len(groups) - 1, _MOST_CURVES).round().astype(int))
        curves = []
        for place, number in enumerate(kept):
            row = groups[number][0]
            # Dashes tell a sweep's curves apart in grey too. In a log they would only blur.
            own_dash = place // len(COLOURS) if self.run.is_log else place
            colour, dash = (codes[0][row], codes[1][row]) if has_styles else (place, own_dash)
            legend = self.case(row, self.others) or f"run {number + 1}"
            curves.append(Curve(legend, groups[number], colour_of(colour), dash_of(dash)))
        return curves

    def turns(self, name: str, sign: int) -> list[int]:
        """Of each drawn curve that is highest (1) or lowest (-1) between its ends, the row where it is.

        Only a plain sweep has them: not noise, nor rows in which other inputs change too.
        """
        run = self.run
        is_plain = self.along in run.axes and (len(self.groups) > 1 or not self.others)
        if not is_plain or run.is_log or name not in run.outputs or noise_notes(run):
            return []
        values, found = sign * run.outputs[name], []
        for curve in self.curves:
            rows = curve.rows[np.isfinite(values[curve.rows])]
            if rows.size:
                best = int(rows[values[rows].argmax()])
                if values[best] - values[rows[[0, -1]]].max() > _LEAST_RISE * abs(values[best]):
                    found.append(best)
        return found

    def peak(self, names: Iterable[str]) -> Peak | None:
        """Of the first output that is highest, or lowest, of all its rows where a curve turns."""
        for name in names if not self.run.goal else ():
            for sign in TURNS:
                rows = self.turns(name, sign)
                if rows and (row := int(np.nanargmax(sign * self.run.outputs[name]))) in rows:
                    return Peak(name, sign, row)
        return None


def points_of(run: ModelRun) -> Family:
    """A sweep's own points, or a log's totals."""
    return Family(totals_as_points(run) if run.is_log else run)
