"""The error gate: bounds on metrics, absolute and against an earlier revision."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree import ElementTree

from pydantic import Field

from coolfit.core.checking import checked
from coolfit.core.errors import InputError, counted, located, unknown
from coolfit.core.records import Record, Spec
from coolfit.reporting.blocks import Grid, Section
from coolfit.reporting.digits import show
from coolfit.study.base.metrics import Metrics, flattened
from coolfit.study.base.study import Address

Path = tuple[str, ...]


class Bound(Spec):
    min: float | None = Field(None, allow_inf_nan=False)
    max: float | None = Field(None, allow_inf_nan=False)
    worsening: float | None = Field(
        None, ge=0, description="The share by which it may rise, or with only `min`, fall."
    )


class Check(Record):
    metric: str
    value: float | None
    bound: str
    passed: bool
    message: str

    @property
    def entry(self) -> Address | None:
        """None for a check of the whole study. An entry's name holds no dot."""
        kind, _, rest = self.metric.partition(".")
        return Address(kind, rest.partition(".")[0]) if rest else None


def _bounds(bounds: Mapping[str, Any], metrics: Any, path: Path = ()) -> Iterator[tuple[Path, Bound, Any]]:
    """Each bound, with the metrics beside the one it names. `all` stands for every entry at its level."""
    inside = metrics if isinstance(metrics, Mapping) else {}
    for key, given in bounds.items():
        for name in inside if key == "all" and isinstance(metrics, Mapping) else [str(key)]:
            if isinstance(given, Mapping) and not (given.keys() & Bound.model_fields.keys()):
                yield from _bounds(given, inside.get(name), (*path, name))
                continue
            with located(f"params.yaml: bounds.{'.'.join([*path, str(key)])}"):
                bound = checked(Bound, given if isinstance(given, Mapping) else {"max": given})
                if bound == Bound():
                    raise InputError("needs a number.")
            yield (*path, name), bound, inside


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def checks(bounds: Mapping[str, Any], metrics: Metrics, earlier: Metrics | None = None) -> list[Check]:
    found, before = [], dict(flattened(earlier or {}))
    for path, bound, siblings in _bounds({"errors": 0, **bounds}, metrics):
        name, value = ".".join(path), siblings.get(path[-1])
        limits = [
            (word, limit, "")
            for word, limit in (("at least", bound.min), ("at most", bound.max))
            if limit is not None
        ]
        if bound.worsening is not None and _is_number(old := before.get(path)):
            falls = bound.min is not None and bound.max is None
            assert old is not None
            limits.append(
                (
                    "at least" if falls else "at most",
                    old + (-1 if falls else 1) * bound.worsening * abs(old),
                    f" ({bound.worsening:.0%} worse than {old:g})",
                )
            )
        if not _is_number(value):
            cause = (
                f"{name} is {'null' if value is None else value}, not a number"
                if path[-1] in siblings
                else str(unknown("metric", name, (".".join(key) for key, _ in flattened(metrics)))).partition(
                    " Valid:"
                )[0]
            )
            wanted = " and ".join(f"{word} {limit:g}" for word, limit, _ in limits) or "a number"
            found.append(
                Check(
                    metric=name,
                    value=None,
                    bound=wanted,
                    passed=False,
                    message=f"{cause} (it must be {wanted}).",
                )
            )
            continue
        for word, limit, why in limits:
            passed = value >= limit if word == "at least" else value <= limit
            wanted = f"{word} {limit:g}{why}"
            found.append(
                Check(
                    metric=name,
                    value=value,
                    bound=wanted,
                    passed=passed,
                    message=f"{name} is {value:g}, and must be {wanted}.",
                )
            )
    return found


def gate_section(found: list[Check], every_row: bool = True) -> Section:
    failed = [check for check in found if not check.passed]
    rows = [
        ["pass" if c.passed else "FAIL", c.metric, "none" if c.value is None else show(c.value), c.bound]
        for c in [*failed, *(c for c in found if c.passed and every_row)]
    ]
    title = (
        f"Gate failed: {len(failed)} of {len(found)} checks"
        if failed
        else f"Gate passed: {counted(len(found), 'check')}"
    )
    return Section(title, [Grid(["", "metric", "value", "bound"], rows)])


def junit(found: list[Check]) -> str:
    suite = ElementTree.Element(
        "testsuite",
        name="coolfit",
        tests=str(len(found)),
        failures=str(sum(not check.passed for check in found)),
    )
    for check in found:
        name, message = (
            re.sub(r"[\x00-\x1f]", " ", text) for text in (f"{check.metric} is {check.bound}", check.message)
        )
        case = ElementTree.SubElement(suite, "testcase", classname="coolfit.gate", name=name)
        if not check.passed:
            ElementTree.SubElement(case, "failure", message=message)
    return ElementTree.tostring(suite, encoding="unicode") + "\n"
