"""Patterns in a fit's residuals: rows that pull it, bends, and runs to one side."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.special import ndtr

from coolfit.core.errors import counted, listed
from coolfit.core.records import Array, Finding, warning
from coolfit.core.scaling import orthonormal
from coolfit.correlations.grouping import Grouping
from coolfit.correlations.replicates import by_cluster
from coolfit.readers.table import Table

# The chance of a false alarm, shared among the inputs that are tried.
_BEND_CHANCE, _RUN_CHANCE = 0.005, 0.002
_LEAST_LIKENESS = 0.25
_FEWEST_FOR_RUNS = 10

_Key = TypeVar("_Key")


@dataclass(frozen=True)
class Residuals:
    """`values` and `jacobian` are weighted by `roots`. `scale` is the slope of the loss in the law's log.

    `in_words` writes values of one of the `inputs` in the user's unit.
    """

    values: Array
    jacobian: Array
    roots: Array
    scale: Array
    inputs: Mapping[str, Array]
    rows: Array
    members: Array
    in_words: Callable[[str, Iterable[float]], str]

    def averaged(self, settings: Array) -> "Residuals":
        """One row for each setting, since its repeats say nothing new of the law's shape."""
        counts = np.bincount(settings)
        firsts = np.unique(settings, return_index=True)[1]
        return replace(
            self,
            values=by_cluster(self.values, settings) / counts,
            jacobian=by_cluster(self.jacobian, settings) / counts[:, None],
            roots=by_cluster(self.roots, settings) / counts,
            scale=self.scale[firsts],
            inputs={name: by_cluster(values, settings) / counts for name, values in self.inputs.items()},
            rows=firsts,
            members=self.members[firsts],
        )


def residual_findings(found: Residuals, table: Table, groups: Grouping, is_own_fit: bool) -> list[Finding]:
    """`is_own_fit` says that the residuals are those of least squares on these rows alone."""
    count, size = found.jacobian.shape
    if count < size + 4 or not size or found.values.std() < 1e-9 * np.abs(found.scale).mean():
        return []
    findings = _pulling_rows(found, table) if is_own_fit else []
    runs = groups.clusters if groups.by else None
    if groups.settings is not None:
        found = found.averaged(groups.settings)
    if is_own_fit and len(found.values) >= size + 4:
        findings += _bends(found, runs)
    if len(found.values) >= _FEWEST_FOR_RUNS:
        findings += _runs(found, table, runs)
    return findings


def _pulling_rows(found: Residuals, table: Table) -> list[Finding]:
    """By Cook's distance D and the studentised residual t, for the leverage h and s^2 = r'r/(n - p):

        D = r^2 h/(p s^2 (1 - h)^2),   t = r/(s_without sqrt(1 - h))

    statsmodels' `OLSInfluence` has both, but every fit would then pay for its slow import.
    """
    residuals = found.values
    count, size = found.jacobian.shape
    leverage = np.minimum((orthonormal(found.jacobian) ** 2).sum(axis=1), 1 - 1e-9)
    cook = residuals**2 / (residuals @ residuals / (count - size)) * leverage / (1 - leverage) ** 2 / size
    left_out = (residuals @ residuals - residuals**2 / (1 - leverage)).clip(1e-300) / (count - size - 1)
    outlying = np.abs(residuals) / np.sqrt(left_out * (1 - leverage)) > 4.5
    heavy = (cook > 1) | (outlying & (cook > max(4 / count, 0.05)))
    if not heavy.any():
        return []
    rows = np.flatnonzero(heavy)[np.argsort(-cook[heavy])]
    message = (
        f"The fit is pulled strongly by {counted(len(rows), 'row')} ({table.where(rows)}; "
        f"Cook's distance up to {cook.max():.2g}). Check the data, or fit with `robust`."
    )
    return [warning("influential", message)]


def followed_inputs(found: Residuals, groups: Grouping, ties: Array) -> list[str]:
    """Of `inputs` that the law does not hold, those along which its residuals slope, bend or run.

    `ties` orders the rows at one value of an input. In the file's order, any drift would be laid to it.
    """
    runs = groups.clusters if groups.by else None
    if groups.settings is not None:
        found = found.averaged(groups.settings)
    count, size = found.jacobian.shape
    if count < size + 4 or found.values.std() < 1e-9:
        return []
    followed = {*_with_a_term(found, runs, power=1), *_with_a_term(found, runs, power=2)}
    orders = {label: np.lexsort((ties[found.rows], values)) for label, values in found.inputs.items()}
    followed.update(_alike(found, orders, runs))
    return [label for label in found.inputs if label in followed]


def _bends(found: Residuals, runs: Array | None) -> list[Finding]:
    bent = _with_a_term(found, runs, power=2)
    message = (
        f"The residuals bend with {listed(bent)}: this law cannot follow the whole range. "
        "Split it by regime, or add a term."
    )
    return [warning("curvature", message)] if bent else []


def _with_a_term(found: Residuals, runs: Array | None, power: int) -> list[str]:
    """The inputs whose logarithm to this power passes a t-test as one more term, clustered from ten runs."""
    residuals, span = found.values, orthonormal(found.jacobian)
    count, size = span.shape
    is_grouped = runs is not None and runs.max() >= 9
    needed = []
    for label, values in found.inputs.items():
        along = np.log(values) if values.min() > 0 else values
        term = ((along - along.mean()) / (np.ptp(along) or 1)) ** power * found.roots * found.scale
        extra = term - span @ (span.T @ term)
        explained = (extra @ residuals) ** 2 / ((extra @ extra) * (residuals @ residuals) or 1)
        # A bend that explains less could not be significant, and is not worth the import.
        least = max(0.05, 0 if is_grouped else 7 / (count - size + 7))
        if extra.std() > 1e-4 * np.abs(term).max() and explained > least:
            from statsmodels.regression.linear_model import OLS

            model = OLS(residuals, np.column_stack([span, extra / np.linalg.norm(extra)]))
            settings = {"cov_type": "cluster", "cov_kwds": {"groups": runs}, "use_t": True}
            if model.fit(**settings if is_grouped else {}).pvalues[-1] < _BEND_CHANCE / len(found.inputs):
                needed.append(label)
    return needed


class _Likeness(NamedTuple):
    """The correlation of neighbours, and its chance among independent rows."""

    correlation: float
    chance: float


def _likeness(scores: Array, order: Array, members: Array, runs: Array | None) -> _Likeness:
    """For m pairs of neighbours along `order`, z = (sum score_i score_(i+1) + 1)/sqrt(m) is about normal.

    Rows of one run are alike anyway. So only neighbours from two runs count, and each pair of runs once.
    """
    first, second = order[:-1], order[1:]
    keep = members[first] == members[second]
    if runs is not None:
        keep &= runs[first] != runs[second]
    first, second = first[keep], second[keep]
    if len(first) < _FEWEST_FOR_RUNS - 1:
        return _Likeness(0.0, 1.0)
    products = scores[first] * scores[second]
    variance = float(len(products))
    if runs is not None:
        pairs = np.unique(np.sort([runs[first], runs[second]], axis=0), axis=1, return_inverse=True)[1]
        variance = max(variance, float(np.sum(np.bincount(pairs.ravel(), products) ** 2)))
    # A fit leaves its residuals a little unlike each other, which the 1 restores.
    return _Likeness(float(products.mean()), float(ndtr(-(products.sum() + 1) / np.sqrt(variance))))


def _alike(found: Residuals, orders: Mapping[_Key, Array], runs: Array | None) -> dict[_Key, float]:
    """The correlation along each order in which neighbours err alike, by Bartels's rank test (1982).

    It is taken as the serial correlation of the residuals' standardised ranks. SciPy and statsmodels lack it.
    """
    scores = np.zeros(len(found.values))
    for member in np.unique(found.members):
        rows = found.members == member
        ranks = np.argsort(np.argsort(found.values[rows]))
        scores[rows] = (ranks - ranks.mean()) / (ranks.std() or 1)
    tests = {key: _likeness(scores, order, found.members, runs) for key, order in orders.items()}
    return {
        key: r
        for key, (r, chance) in tests.items()
        if r > _LEAST_LIKENESS and chance < _RUN_CHANCE / len(tests)
    }


def _runs(found: Residuals, table: Table, runs: Array | None) -> list[Finding]:
    """Whether neighbours along an input, or in the file, err alike."""
    keys: dict[str | None, Array] = {}
    keys.update(found.inputs.items())
    if runs is None:
        keys[None] = found.rows
    orders = {label: np.lexsort((found.rows, values, found.members)) for label, values in keys.items()}
    if not (alike := _alike(found, orders, runs)):
        return []
    label = max(alike, key=alike.__getitem__)
    message = _longest_run(found, table, label, orders[label])
    return [warning("systematic_residuals", f"{message} The intervals assume no such pattern.")]


def _longest_run(found: Residuals, table: Table, label: str | None, order: Array) -> str:
    """In words. With no `label`, the order is that of the file."""
    sides = np.sign(found.values[order]) * (found.members[order] + 1)
    longest = max(np.split(order, np.flatnonzero(np.diff(sides)) + 1), key=len)
    side = "above" if found.values[longest[0]] > 0 else "below"
    stretch = f"{len(longest)} points in a row lie {side} the law"
    if label is None:
        return (
            f"The residuals run to one side through the file: {stretch} "
            f"({table.where(found.rows[longest])}). Look for drift or a change of rig, and name the runs "
            "with `by`."
        )
    first, last = (found.in_words(label, [end]) for end in found.inputs[label][longest[[0, -1]]])
    place = f"at {label} = {first}" if first == last else f"from {label} = {first} to {last}"
    return (
        f"The residuals run to one side along {label}: {stretch}, {place}. "
        "The law misses a change of regime or a term."
    )
