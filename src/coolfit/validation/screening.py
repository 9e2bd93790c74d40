"""A study's rules for a single command or call. Only `expectations` need Great Expectations."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from coolfit.core.errors import RefusalError, listed
from coolfit.core.records import Array, Finding, warning
from coolfit.quantities.fluids import Fluid
from coolfit.readers.table import Table
from coolfit.validation import engine
from coolfit.validation.check import Breach, Check
from coolfit.validation.checks import checks
from coolfit.validation.rules import Action, Rules
from coolfit.validation.stated import stated_checks
from coolfit.validation.validate import finding_for

# These judge one cell, so the rest of its row stays.
_CELL_RULES = ("open_sensor", "range", "spike", "stuck", "unit")
_MOST_OF_A_RULE = 6


def _action(check: Check, rules: Rules) -> Action:
    """A study stops on some faults by default. Here they are set aside or warned of, unless asked to fail."""
    is_stated = check.rule in rules.model_fields_set or check.rule not in Rules.model_fields
    if is_stated or (check.rule == "range" and rules.ranges):
        return check.action
    if check.rule in ("missing", "unreadable"):
        return "ignore"  # The reader names such cells, and each result says what it left out.
    if check.action != "fail":
        return check.action
    return "set_aside" if check.is_local else "warn"


def screen(
    table: Table,
    rules: Rules | None = None,
    columns: Collection[str] | None = None,
    sensors: Collection[str] = (),
    fluid: Fluid | None = None,
) -> Table:
    """The table with bad readings blanked, and a finding for each fault. A second pass changes nothing."""
    return screen_and_list(table, rules, columns, sensors, fluid)[0]


def screen_and_list(
    table: Table,
    rules: Rules | None = None,
    columns: Collection[str] | None = None,
    sensors: Collection[str] = (),
    fluid: Fluid | None = None,
) -> tuple[Table, list[Breach]]:
    """`screen`, with the rows of `table` that broke each check."""
    rules = rules or Rules()
    # Blanking a cell that no result reads would leave in the rows that the user's range is there to exclude.
    screening = _Screening(table, rules, set(map(table.find, rules.ranges)) - set(columns or ()))
    stated = stated_checks(table, rules, fluid)
    if columns is not None:
        columns = {*columns, *(name for each in stated for name in each.columns)}
    for check in checks(table, rules, columns, sensors):
        screening.judge(check)
    for each in stated:
        if screening.keep.any():
            mask = screening.in_use(each.columns)
            screening.judge(each.among(mask), mask)
    return screening.screened(), screening.breaches


class _Screening:
    """A table on its way through the checks. A `selecting` column that is out of range takes its row out."""

    def __init__(self, table: Table, rules: Rules, selecting: Collection[str]) -> None:
        self.table, self.rules, self.frame, self.selecting = table, rules, table.frame, selecting
        self.keep = np.ones(len(table), bool)
        self.bad_cells: dict[str, list[Array]] = {}
        self.found: dict[str, dict[Finding, str]] = {}
        self.breaches: list[Breach] = []

    def in_use(self, columns: Collection[str]) -> Array:
        """The rows that are kept, and have no cell set aside in these columns."""
        mask = self.keep.copy()
        for name in columns:
            for rows in self.bad_cells.get(name, []):
                mask[rows] = False
        return mask

    def judge(self, check: Check, mask: Array | None = None) -> None:
        """`mask` picks the rows that the check was made of, if not all."""
        if check.rule == "missing" and check.action == "set_aside" and check.rows is not None:
            self.bad_cells.setdefault(check.subject, []).append(check.rows)
        check = replace(check, action=_action(check, self.rules))
        if check.action == "ignore":
            return
        verdict = engine.run(check) if check.rows is None else engine.Verdict(not check.rows.size, check.rows)
        verdict = verdict if mask is None else verdict.placed(mask)
        if not verdict.passed:
            self.breaches.append(Breach(check.rule, check.subject, check.action, verdict.rows))
        if check.action == "set_aside" and not verdict.passed:
            verdict = self._set_aside(check, verdict)
        finding = finding_for(self.table, check, verdict)
        if finding and finding.severity == "error":
            raise RefusalError(f"{finding.message} Mend the data, or change the rule `{check.rule}`.")
        if finding:
            self.found.setdefault(f"{check.rule} {check.action}", {})[finding] = check.subject

    def _set_aside(self, check: Check, verdict: engine.Verdict) -> engine.Verdict:
        """Returns what is left to tell the user."""
        if check.rule not in _CELL_RULES or (check.rule == "range" and check.subject in self.selecting):
            self.keep[verdict.rows] = False
            return verdict
        column, rows = self.frame[check.subject], verdict.rows
        self.bad_cells.setdefault(check.subject, []).append(rows)
        if check.rule == "open_sensor":
            rows = rows[column.gather(rows).is_finite().to_numpy()]  # The reader has named the overloads.
        self.frame = self.frame.with_columns(column.clone().scatter(rows, None))
        return engine.Verdict(not rows.size, rows)

    def screened(self) -> Table:
        if not self.keep.any():
            raise RefusalError(f"{self.table.source}: no row is left. Mend the data, or relax the rules.")
        new = [finding for alike in self.found.values() for finding in _first_few(alike)]
        findings = tuple(dict.fromkeys([*self.table.findings, *new]))
        return replace(self.table, frame=self.frame, findings=findings).keep(self.keep)


def _first_few(alike: dict[Finding, str]) -> list[Finding]:
    """Readings that are set aside are all named. Mere warnings on a wide file are cut short."""
    findings = list(alike)
    if len(findings) <= _MOST_OF_A_RULE or "set aside)" in findings[0].message:
        return findings
    rest = [f"'{alike[finding]}'" for finding in findings[_MOST_OF_A_RULE:]]
    return [*findings[:_MOST_OF_A_RULE], warning(findings[0].code, f"The same holds for {listed(rest, 20)}.")]
