"""The error gate: bounds on metrics, absolute and against an earlier revision."""

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple
from xml.etree import ElementTree

from pydantic import Field

from coolfit.core.checking import checked
from coolfit.core.errors import InputError, counted, located, unknown
from coolfit.core.records import Record, Spec
from coolfit.reporting.blocks import Grid, Section
from coolfit.reporting.digits import Number, show
from coolfit.study.base.metrics import Metrics, flattened
from coolfit.study.base.study import Address

Path = tuple[str, ...]

_HOLDS = {"at least": operator.ge, "at most": operator.le}
# Metrics are stored to six digits, and seventeen tell any two numbers apart.
_TABLE_DIGITS, _STORED_DIGITS, _ALL_DIGITS = 4, 6, 17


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
    # The value for a table, with the digits that it takes to agree with `passed`.
    shown: str | None = Field(None, exclude=True, repr=False)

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


class _Limit(NamedTuple):
    word: str
    number: float
    why: str = ""


def _limits(bound: Bound, old: Any) -> list[_Limit]:
    ends = (("at least", bound.min), ("at most", bound.max))
    limits = [_Limit(word, number) for word, number in ends if number is not None]
    if bound.worsening is not None and _is_number(old):
        falls = bound.min is not None and bound.max is None
        worst = old + (-1 if falls else 1) * bound.worsening * abs(old)
        why = f" ({100 * bound.worsening:g}% worse than {old:g})"
        # Rounded, so that the last bit of that sum does not fail a value that is just at the limit.
        limits.append(_Limit("at least" if falls else "at most", float(f"{worst:.12g}"), why))
    return limits


def _rounded(number: float, fewest: int, is_faithful: Callable[[float], bool]) -> str:
    """With the fewest digits that leave the verdict as it is."""
    texts = (f"{number:.{digits}g}" for digits in range(fewest, _ALL_DIGITS))
    return next((text for text in texts if is_faithful(float(text))), repr(number))


def _judged(metric: str, value: float, limit: _Limit) -> Check:
    holds = _HOLDS[limit.word]
    passed = holds(value, limit.number)
    limit_text = _rounded(limit.number, _STORED_DIGITS, lambda near: holds(value, near) == passed)

    def agrees(near: float) -> bool:
        return bool(holds(near, float(limit_text)) == passed)

    wanted = f"{limit.word} {limit_text}{limit.why}"
    # A count such as 24579 keeps its whole part.
    whole_digits = min(len(f"{abs(value):.0f}"), _STORED_DIGITS)
    return Check(
        metric=metric,
        value=value,
        bound=wanted,
        passed=passed,
        message=f"{metric} is {_rounded(value, _STORED_DIGITS, agrees)}, and must be {wanted}.",
        shown=_rounded(value, max(_TABLE_DIGITS, whole_digits), agrees),
    )


def _without_number(metric: str, cause: str, limits: list[_Limit]) -> Check:
    wanted = " and ".join(f"{limit.word} {limit.number:g}" for limit in limits) or "a number"
    return Check(
        metric=metric, value=None, bound=wanted, passed=False, message=f"{cause} (it must be {wanted})."
    )


def checks(bounds: Mapping[str, Any], metrics: Metrics, earlier: Metrics | None = None) -> list[Check]:
    found, before = [], dict(flattened(earlier or {}))
    for path, bound, siblings in _bounds({"errors": 0, **bounds}, metrics):
        name, value = ".".join(path), siblings.get(path[-1])
        limits = _limits(bound, before.get(path))
        if _is_number(value):
            found += [_judged(name, value, limit) for limit in limits]
        elif path[-1] in siblings:
            cause = f"{name} is {'null' if value is None else value}, not a number"
            found.append(_without_number(name, cause, limits))
        else:
            mistake = unknown("metric", name, (".".join(key) for key, _ in flattened(metrics)))
            found.append(_without_number(name, str(mistake).partition(" Valid:")[0], limits))
    return found


def _row(check: Check) -> list[str]:
    entry = ".".join(check.entry) if check.entry else "whole study"
    metric = check.metric.removeprefix(f"{entry}.")
    value = (
        show(check.value) if check.value is None or check.shown is None else Number(check.shown, check.value)
    )
    return ["pass" if check.passed else "FAIL", entry, metric, value, check.bound]


def gate_section(found: list[Check], every_row: bool = True) -> Section:
    failed = [check for check in found if not check.passed]
    passed = [check for check in found if check.passed and every_row]
    title = (
        f"Gate failed: {len(failed)} of {counted(len(found), 'check')}"
        if failed
        else f"Gate passed: {counted(len(found), 'check')}"
    )
    caption = f"{'Metrics' if every_row else 'Metrics that fail'} against their bounds in `params.yaml`"
    rows = [_row(check) for check in (*failed, *passed)]
    return Section(title, [Grid(["result", "entry", "metric", "value", "bound"], rows, caption)])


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
