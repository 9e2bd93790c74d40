"""Run a dataset's rules: fail, warn, or set rows aside with their line and reason."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from coolfit.core.errors import counted
from coolfit.core.records import Array, Finding, error, warning
from coolfit.quantities.fluids import Fluid
from coolfit.readers.table import FILE, LINE, Table
from coolfit.validation import engine
from coolfit.validation.check import Breach, Check
from coolfit.validation.checks import checks
from coolfit.validation.rules import Outcome, Rules, Validation
from coolfit.validation.stated import stated_checks


@dataclass(frozen=True)
class Validated:
    result: Validation
    kept: Table
    set_aside: pl.DataFrame
    verdicts: tuple[engine.Verdict, ...]

    @property
    def breaches(self) -> list[Breach]:
        return [
            Breach(outcome.rule, outcome.subject, outcome.action, verdict.rows)
            for outcome, verdict in zip(self.result.outcomes, self.verdicts, strict=True)
            if not verdict.passed
        ]


def validate(table: Table, rules: Rules, fluid: Fluid | None = None) -> Validated:
    # Great Expectations passes a range check on no rows, or on a column with no values.
    empty = [name for name in table.numeric if not np.isfinite(table.values(name)).any()]
    findings = [
        error(
            "no_values",
            f"{table.source}: '{name}' holds no values. Check the sensor, or leave the column out.",
        )
        for name in empty
    ]
    keep = np.ones(len(table), bool)
    outcomes, verdicts = [], []
    places = table.frame.select(pl.col(FILE).alias("file"), pl.col(LINE).alias("line"))
    aside = [places.clear().with_columns(reason=pl.lit("", pl.Categorical))]
    for check, verdict in _judged(table, rules, fluid, keep) if len(table) else ():
        verdicts.append(verdict)
        finding = finding_for(table, check, verdict)
        if finding:
            findings.append(finding)
        if check.action == "set_aside" and not verdict.passed:
            keep[verdict.rows] = False
            reason = pl.lit(f"{check.rule}: {check.subject}", pl.Categorical)
            aside.append(places[verdict.rows].with_columns(reason=reason))
        outcomes.append(
            Outcome(
                rule=check.rule,
                subject=check.subject,
                action=check.action,
                passed=verdict.passed,
                rows=len(verdict.rows),
                message=finding.message if finding else "",
                where="" if verdict.passed else table.where(verdict.rows, 4),
            )
        )
    if not keep.any():
        findings.append(
            error("no_rows", f"{table.source}: no row is left. Mend the data, or relax the rules.")
        )
    result = Validation(
        rows_read=len(table), rows_kept=int(keep.sum()), outcomes=tuple(outcomes), findings=tuple(findings)
    )
    return Validated(result, table.keep(keep), pl.concat(aside), tuple(verdicts))


def _judged(
    table: Table, rules: Rules, fluid: Fluid | None, keep: Array
) -> Iterator[tuple[Check, engine.Verdict]]:
    """The caller strikes rows from `keep` as it goes, and each stated check sees those that are left."""
    stated = stated_checks(table, rules, fluid)
    general = [check for check in checks(table, rules) if check.action != "ignore"]
    yield from zip(general, engine.run_all(general), strict=True)
    for each in stated:
        if keep.any() and (check := each.among(keep)).action != "ignore":
            yield check, engine.run(check).placed(keep)


def finding_for(table: Table, check: Check, verdict: engine.Verdict) -> Finding | None:
    if verdict.passed and verdict.is_idle:
        return warning(
            check.rule,
            f"{table.source}: {check.type} found no value of '{check.subject}' to judge. "
            "Check the column, and any `row_condition`.",
        )
    if verdict.passed:
        return None
    count = len(verdict.rows)
    if not count:
        observed = "" if verdict.observed is None else f" (observed: {verdict.observed})"
        message = f"{table.source}: '{check.subject}' {check.complaint}{observed}."
        return (warning if check.action == "warn" else error)(check.rule, message)
    fate = " set aside" if check.action == "set_aside" else ""
    column = "" if check.rule == "duplicate" else f"'{check.subject}' "
    message = f"{table.where(verdict.rows)} ({counted(count, 'row')}{fate}): {column}{check.complaint}."
    return (error if check.action == "fail" else warning)(check.rule, message)
