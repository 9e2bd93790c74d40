"""The best values of some inputs under limits on the outputs: a scan of the range, then a refinement."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from coolfit.core.errors import InputError, RefusalError, listed, located, unknown
from coolfit.core.records import Array, Finding, Interval, info, warning
from coolfit.models.definition import shown, si_in
from coolfit.models.equations import Equations
from coolfit.models.evaluation import evaluate
from coolfit.models.options import Optimise
from coolfit.models.result import Search, spans_decades
from coolfit.models.rows import Rows
from coolfit.models.sweeps import in_si, settable

_PEAKS_REFINED = 4
_MOST_ROWS_AT_ONCE = 500_000
# Limits and edges, as shares of their own size, count as met or reached within these.
_MET, _REACHED = 1e-7, 1e-4
_PROFILE_POINTS = 61


class Peak(NamedTuple):
    """`place` is in the unit cube. `cost` is the goal, with the sign that makes less better."""

    cost: float
    place: Array
    margins: Array


@dataclass
class _Case:
    """One point, or one run. `spans` and `limits` are in SI."""

    equations: Equations
    rows: Rows
    options: Optimise
    spans: dict[str, Interval]
    limits: Sequence[tuple[str, int, float]]
    tried: dict[bytes, Peak] = field(default_factory=dict)
    cause: str = ""

    def values(self, places: Array) -> dict[str, Array]:
        """A range that spans decades is searched in logarithms."""
        return {
            name: np.clip(
                low * (high / low) ** at if spans_decades(low, high) else low + (high - low) * at, low, high
            )
            for (name, (low, high)), at in zip(self.spans.items(), places.T, strict=True)
        }

    def at(self, places: Array) -> list[Peak]:
        """A limit must hold in every row of a run. Its margin is a share of the limit."""
        count, goal = self.rows.count, self.options.goal
        varied = {name: np.repeat(values, count) for name, values in self.values(places).items()}
        rows = self.rows.repeated(len(places)).having(varied)
        solved = evaluate(
            self.equations, rows, [name for name in {goal, *self.options.limits} if name not in varied]
        )
        self.cause = next(iter(solved.failures), self.cause)
        by_case = {
            name: rows.full(values).reshape(-1, count) for name, values in (varied | solved.outputs).items()
        }
        costs = by_case[goal][:, 0] * (-1 if self.options.maximise else 1)
        margins = np.zeros((len(places), len(self.limits)))
        for column, (name, sign, limit) in enumerate(self.limits):
            margins[:, column] = (sign * (by_case[name] - limit)).min(axis=1) / (abs(limit) or 1)
        costs = np.where(
            np.isnan(margins).any(axis=1) | solved.failed.reshape(-1, count).any(axis=1), np.nan, costs
        )
        return list(map(Peak, costs.tolist(), places, margins))

    def one(self, place: Array) -> Peak:
        place = place.clip(0, 1)
        if place.tobytes() not in self.tried:
            self.tried[place.tobytes()] = self.at(place[None])[0]
        return self.tried[place.tobytes()]


def _shortfall(peak: Peak) -> float:
    return np.inf if np.isnan(peak.cost) else float((-peak.margins - _MET).clip(0).sum())


def _rank(peak: Peak) -> tuple[float, float]:
    return _shortfall(peak), float(np.nan_to_num(peak.cost))


def _scan_places(size: int, is_cheap: bool) -> Array:
    from scipy.stats.qmc import Sobol

    if size == 1:
        return np.linspace(0, 1, 513 if is_cheap else 65)[:, None]
    inside = Sobol(size, scramble=False).random_base2(12 if is_cheap else min(5 + size, 10))
    return np.unique(np.vstack([inside, list(product((0.0, 1.0), repeat=size))]), axis=0)


def _local_bests(scanned: list[Peak]) -> list[Peak]:
    """Those that no neighbour in the scan beats, best first."""
    from scipy.spatial import KDTree

    places = np.array([peak.place for peak in scanned])
    _, neighbours = KDTree(places).query(places, 2 * places.shape[1] ** 2 + 1)
    order = sorted(range(len(scanned)), key=lambda i: _rank(scanned[i]))
    ranks = np.argsort(order)
    return [
        scanned[i] for i in order if ranks[i] == ranks[neighbours[i]].min() and not np.isnan(scanned[i].cost)
    ]


def _starts(scanned: list[Peak]) -> list[Peak]:
    """With several inputs, few scanned points may meet the limits, so the nearest misses are tried too."""
    if len(scanned[0].place) == 1:
        return _local_bests(scanned)[:_PEAKS_REFINED]
    inner = [
        peak
        for peak in scanned
        if 0 < _shortfall(peak) < np.inf and peak.place.min() > 0 and peak.place.max() < 1
    ]
    return [*_local_bests(scanned)[: 2 * _PEAKS_REFINED], *sorted(inner, key=_rank)[:2]]


def _refined(case: _Case, start: Peak, spread: float) -> Peak:
    """By SLSQP, near the start so that it keeps to its own peak. The best point that it tried is taken."""
    from scipy.optimize import minimize

    case.tried = {}
    reach = 1 / 32 if len(start.place) == 1 else 1
    minimize(
        lambda place: np.nan_to_num((case.one(place).cost - start.cost) / spread, nan=10.0),
        start.place,
        method="SLSQP",
        bounds=np.column_stack([start.place - reach, start.place + reach]).clip(0, 1),
        constraints=[{"type": "ineq", "fun": lambda place: np.nan_to_num(case.one(place).margins, nan=-1.0)}]
        * bool(case.limits),
        options={"eps": 1e-6, "ftol": 1e-12, "maxiter": 60},
    )
    return min([start, *case.tried.values()], key=_rank)


def _peaks(case: _Case) -> list[Peak]:
    """The distinct optima that meet the limits, best first."""
    definition = case.equations.definition
    is_cheap = bool(definition.equations) and not case.equations.model.parts and case.rows.count == 1
    places = _scan_places(len(case.spans), is_cheap)
    batches = np.array_split(
        places, min(len(places), 1 + len(places) * case.rows.count // _MOST_ROWS_AT_ONCE)
    )
    scanned = [peak for batch in batches for peak in case.at(batch)]
    costs = [peak.cost for peak in scanned if not np.isnan(peak.cost)]
    if not costs:
        return []
    if len(costs) == len(scanned) and not np.ptp(costs):
        raise InputError(f"{case.options.goal} does not depend on {listed(case.spans)}. Vary something else.")
    case.cause = ""
    spread = float(np.subtract(*np.percentile(costs, [90, 10]))) or float(np.ptp(costs)) or 1.0
    distinct: list[Peak] = []
    for peak in sorted((_refined(case, start, spread) for start in _starts(scanned)), key=_rank):
        if not _shortfall(peak) and all(np.abs(peak.place - other.place).max() > 0.03 for other in distinct):
            distinct.append(peak)
    return distinct


def _remarks(case: _Case, peaks: list[Peak]) -> list[Finding]:
    units, best, goal = case.equations.units, peaks[0], case.options.goal
    found = []
    for (name, span), at in zip(case.spans.items(), best.place, strict=True):
        if min(at, 1 - at) < _REACHED:
            edge = shown(span[round(at)], units[name])
            found.append(
                warning(
                    "optimum_at_limit",
                    f"The best {name} is {edge}, the end of its range. Widen it if you can.",
                )
            )
    for (name, _, limit), margin in zip(case.limits, best.margins, strict=True):
        if margin < _REACHED:
            found.append(
                info(
                    "optimum_at_limit",
                    f"The limit of {shown(limit, units[name])} on {name} sets the optimum.",
                )
            )
    for other in peaks[1:2]:
        where = listed(f"{n} = {shown(v[0], units[n])}" for n, v in case.values(other.place[None]).items())
        value = shown(other.cost * (-1 if case.options.maximise else 1), units[goal])
        caution = " With so many, a better one may lie between the points that were scanned." * (
            len(peaks) >= _PEAKS_REFINED
        )
        found.append(
            info("other_optimum", f"There is another optimum, with {goal} = {value} at {where}.{caution}")
        )
    return found


def _limits(equations: Equations, options: Optimise) -> list[tuple[str, int, float]]:
    """Each as its output, 1 for a least value or -1 for a most, and that value."""
    for name in (options.goal, *options.limits):
        if name not in (*equations.outputs, *options.vary):
            raise unknown("output", name, equations.outputs)
    found = []
    for name, ends in options.limits.items():
        with located(f"limits.{name}"):
            sides = zip((1, -1), ends, strict=True)
            found += [
                (name, sign, si_in(end, equations.units[name])) for sign, end in sides if end is not None
            ]
    return found


def _spans(equations: Equations, options: Optimise) -> dict[str, Interval]:
    spans = {}
    for name, ends in options.vary.items():
        with located(f"vary.{name}"):
            if name not in equations.definition.given or equations.variable(name).text or name == "time":
                raise unknown(
                    "variable", name, [n for n, v in equations.definition.given.items() if not v.text]
                )
            low, high = in_si(ends, settable(equations, name), name)
            spans[name] = low, high
            if low >= high:
                raise InputError("its low end must be below its high end.")
    return spans


def optimise(equations: Equations, rows: Rows, options: Optimise) -> Rows:
    """The rows with the best values: for each run if the goal is a total, and otherwise for each row."""
    limits, spans = _limits(equations, options), _spans(equations, options)
    is_total = equations.is_total(options.goal)
    is_for_run = is_total or (options.goal in spans and rows.is_log and not rows.steady)
    if is_total and rows.time is None:
        raise InputError(f"{options.goal} is a total over time. Give a log, a weather file or a schedule.")
    if rows.is_log and not rows.steady and not is_for_run:
        raise InputError(
            f"{options.goal} changes through the run. Optimise a total of it, such as mean({options.goal}) "
            f"or highest({options.goal}), or give --rows separate."
        )
    cases = np.split(np.arange(rows.count), rows.starts[1:] if is_for_run else np.arange(1, rows.count))
    best = {name: np.full(rows.count, np.nan) for name in spans}
    remarks, lost, cause = list[Finding](), 0, ""
    for index in cases:
        case = _Case(equations, rows.take(index, np.zeros(1, int)), options, spans, limits)
        if peaks := _peaks(case):
            for name, values in case.values(peaks[0].place[None]).items():
                best[name][index] = values[0]
            remarks += _remarks(case, peaks)
        else:
            lost, cause = lost + 1, case.cause
    why = f"the model has no solution ({cause})" if cause else "the limits are not met"
    message = f"For every {listed(spans)} in the range, {why}. Widen the range, or relax a limit."
    if lost == len(cases):
        raise RefusalError(message)
    findings = _tallied(remarks, len(cases))
    findings += [warning("no_optimum", f"{lost} of {len(cases)} cases have no optimum. {message}")] * bool(
        lost
    )
    return replace(rows.having(best), findings=(*rows.findings, *findings))


def _profile(
    equations: Equations, best: Rows, name: str, span: Interval, wanted: list[str]
) -> dict[str, Array]:
    """Outputs across one input's span, through the optimum."""
    spaced = np.geomspace if spans_decades(*span) else np.linspace
    values = np.union1d(spaced(*span, _PROFILE_POINTS), best.values[name])
    rows = best.repeated(len(values)).having({name: values})
    outputs = evaluate(equations, rows, wanted).outputs
    return {name: values} | {output: rows.full(outputs[output]) for output in wanted}


def search_of(equations: Equations, best: Rows, options: Optimise) -> Search:
    """A record of what was sought. `best` are the rows that `optimise` gave."""
    spans, limits = _spans(equations, options), dict.fromkeys(options.limits, (-np.inf, np.inf))
    for name, sign, limit in _limits(equations, options):
        low, high = limits[name]
        limits[name] = (limit, high) if sign > 0 else (low, limit)
    wanted = [name for name in dict.fromkeys([options.goal, *limits]) if name not in spans]
    profiles = {}
    for name, span in spans.items() if best.count == 1 and wanted else ():
        with suppress(InputError):  # A fluid may refuse part of a span, which spoils no optimum.
            profiles[name] = _profile(equations, best, name, span, wanted)
    return Search(is_maximum=bool(options.maximise), spans=spans, limits=limits, profiles=profiles)


def _tallied(remarks: list[Finding], cases: int) -> list[Finding]:
    """Each remark once, with how often it holds. Of the other optima, one stands for all."""

    def counting(remark: Finding, count: int) -> Finding:
        clause = remark.message[0].lower() + remark.message[1:]
        return remark.model_copy(update={"message": f"In {count} of {cases} cases, {clause}"})

    groups: dict[str, list[Finding]] = {}
    for remark in remarks:
        groups.setdefault(remark.message if remark.code == "optimum_at_limit" else remark.code, []).append(
            remark
        )
    return [counting(first, len(rest) + 1) if cases > 1 else first for first, *rest in groups.values()]
