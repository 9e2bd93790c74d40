"""Onset of boiling and critical heat flux on measured boiling curves."""

from dataclasses import dataclass

import numpy as np

from coolfit.core.records import Array
from coolfit.readers.table import Table


@dataclass(frozen=True)
class Marks:
    """Indices of the first boiling point and of the last before the crisis, if the data shows them."""

    onset: int | None
    chf: int | None


def mark_curve(temperature: Array, flux: Array, saturation: float | None = None) -> Marks:
    order = np.argsort(temperature)
    order = order[np.isfinite(temperature[order] + flux[order])]
    if len(order) < 3:
        return Marks(None, None)
    peak = _crisis(temperature[order], flux[order])
    rising = order[: len(order) if peak is None else peak + 1]
    onset = _knee(temperature[rising], flux[rising], -np.inf if saturation is None else saturation)
    return Marks(None if onset is None else int(rising[onset]), None if peak is None else int(order[peak]))


def _crisis(temperature: Array, flux: Array) -> int | None:
    """The last point before the wall gets much hotter for little or no more flux."""
    for index in range(2, len(flux) - 1):
        span = temperature[index] - temperature[0]
        mean_slope = (flux[index] - flux[0]) / span if span > 0 else 0.0
        leap = temperature[-1] - temperature[index]
        flat = flux[index + 1 :].max() - flux[index] < 0.1 * mean_slope * (
            temperature[index + 1] - temperature[index]
        )
        if mean_slope > 0 and flat and leap > 0.15 * span and flux[index] >= flux[: index + 1].max():
            return index
    return None


def _knee(temperature: Array, flux: Array, saturation: float) -> int | None:
    """The first point above saturation that clearly leaves the straight single-phase line."""
    for index in range(2, len(flux)):
        if temperature[index] <= saturation or np.ptp(temperature[:index]) == 0:
            continue
        line = np.polyfit(temperature[:index], flux[:index], 1)
        excess = flux - np.polyval(line, temperature)
        margin = max(4 * excess[:index].std(), 0.15 * abs(flux[index]))
        if np.all(excess[index:] > margin):
            # With no point below saturation, a curving line may be boiling from its start.
            return index if temperature[0] <= saturation or index > 2 else None
    return None


def curves(table: Table, by: list[str]) -> list[Array]:
    """The rows of each curve. Settings within 2 % of each other are the same setting."""
    keys = np.zeros((len(table), len(by) + 1))
    for column, name in enumerate(map(table.find, by)):
        if name in table.numeric:
            ordered = np.sort(table.values(name))
            edges = ordered[1:][np.diff(ordered) > 0.02 * np.abs(ordered[1:])]
            keys[:, column] = np.searchsorted(edges, table.values(name), side="right")
        else:
            keys[:, column] = np.unique(table.labels(name), return_inverse=True)[1]
    labels = np.unique(keys, axis=0, return_inverse=True)[1]
    return [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]


def add_regimes(table: Table, by: list[str], saturation: Array | None) -> Table:
    """Adds `regime` (single_phase, nucleate or past_chf) and `mark` (onset or chf)."""
    temperature, flux = table.si(table.find("T_w")), table.si(table.find("q"))
    regime = np.full(len(table), "nucleate", "U12")
    mark = np.full(len(table), "", "U5")
    if saturation is not None:
        saturation = np.broadcast_to(saturation, len(table))
        regime[temperature <= saturation] = "single_phase"
    for rows in curves(table, by):
        marks = mark_curve(
            temperature[rows], flux[rows], None if saturation is None else saturation[rows].mean()
        )
        if marks.onset is not None:
            regime[rows[temperature[rows] < temperature[rows[marks.onset]]]] = "single_phase"
            mark[rows[marks.onset]] = "onset"
        if marks.chf is not None:
            regime[rows[temperature[rows] > temperature[rows[marks.chf]]]] = "past_chf"
            mark[rows[marks.chf]] = "chf"
    return table.with_column("regime", regime).with_column("mark", mark)
