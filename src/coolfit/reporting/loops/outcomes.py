"""Tables of how a loop did in its scenarios, and of its sensor guard."""

from collections.abc import Callable

from coolfit.loops.guard import guarded
from coolfit.loops.performance import Performance
from coolfit.loops.tuning import Tuning
from coolfit.loops.verification import Verification
from coolfit.reporting.blocks import Block, Grid, Section
from coolfit.reporting.digits import evened, show, within
from coolfit.reporting.loops.responses import draws_of, has_fault, stated_limits, worst_first
from coolfit.reporting.loops.words import change, change_unit, plant_name, scenario_name
from coolfit.reporting.text import amount, symbol, unit_text


def seconds(time: float | None) -> str:
    return "never" if time is None else show(float(time), 3)


def excursion(size: float, band: float) -> str:
    """To a few hundredths of the settling band. Any less is rounding."""
    return within(size, band / 10)


def _nominal_grid(checked: Verification) -> Grid:
    output, actuator = checked.frame.output, checked.frame.inputs[0]
    unit = change_unit(output)
    columns: dict[str, Callable[[Performance], object]] = {
        "settling [s]": lambda run: seconds(run.settling_s),
        f"overshoot [{unit}]": lambda run: excursion(run.overshoot, checked.band),
        f"undershoot [{unit}]": lambda run: excursion(run.undershoot, checked.band),
        f"IAE [{unit} s]": lambda run: show(run.iae, 3),
        "at a limit [s]": lambda run: seconds(run.saturated_s),
        f"travel [{change_unit(actuator)}]": lambda run: show(run.travel, 3),
    }
    if any(outcome.nominal.cop for outcome in checked.outcomes.values()):
        columns["COP"] = lambda run: show(run.cop, 3)
    rows = [
        [scenario_name(name), *(cell(checked.outcomes[name].nominal) for cell in columns.values())]
        for name in worst_first(checked)
    ]
    caption = f"Simulated on {plant_name(checked.plant)}, with settling to {change(checked.band, output)}"
    return Grid(["scenario", *columns], evened(rows), caption)


def _risks(checked: Verification) -> dict[str, str]:
    """Each chance that is shown, and its limit in words."""
    output, limits = checked.frame.output, stated_limits(checked)
    risks = {"never_settles": f"never settles to {change(checked.band, output)}"}
    if "settling" in limits:
        risks["settling"] = f"settling over {amount(limits['settling'], 's')}"
    if "overshoot" in limits:
        risks["overshoot"] = f"overshoot over {change(limits['overshoot'], output)}"
    if "highest" in limits:
        risks["highest"] = f"{symbol(output.name)} over {amount(limits['highest'], output.unit)}"
    if all("dry_out" in outcome.chances for outcome in checked.outcomes.values()):
        risks["dry_out"] = "dries out"
    return risks


def _one_run_blocks(checked: Verification) -> list[Block]:
    risks = _risks(checked)
    rows = [
        [scenario_name(name), *(bool(checked.outcomes[name].chances[risk]) for risk in risks)]
        for name in worst_first(checked)
    ]
    grid = Grid(["scenario", *risks.values()], rows, "Whether the simulated run breaks each limit")
    caution = "Each scenario was run once, which says nothing of the plant's uncertainty."
    return [grid, caution] if len(risks) > 1 else [caution]


def _draws_blocks(checked: Verification) -> list[Block]:
    risks, rows = _risks(checked), []
    for name in worst_first(checked):
        outcome = checked.outcomes[name]
        draws, worst = draws_of(outcome, checked), outcome.worst
        extremes = [seconds(worst["settling_s"]), excursion(worst["overshoot"] or 0, checked.band)]
        counts = [round(outcome.chances[risk] * draws) for risk in risks]
        rows.append([scenario_name(name), *extremes, draws, *counts])
    header = ["scenario", "worst settling [s]", f"worst overshoot [{change_unit(checked.frame.output)}]"]
    # The chance p at which no event in n draws is itself a 5 % event: (1 - p)^n = 0.05.
    bound = 1 - 0.05 ** (1 / checked.draws)
    caption = "Simulated over draws of the plant and its noise: the worst, and how many break each limit"
    return [
        Grid([*header, "draws", *risks.values()], evened(rows), caption),
        f"0 of {checked.draws:,} puts the chance under {100 * bound:.2g} %, with 95 % confidence.",
    ]


def outcome_blocks(checked: Verification) -> list[Block]:
    blocks = [_nominal_grid(checked), *(_draws_blocks if checked.draws > 1 else _one_run_blocks)(checked)]
    if checked.limits is None:
        blocks.append("This stored result does not record your limits. Verify again to be judged by them.")
    return blocks


def terms_part(checked: Verification) -> Section:
    actuator = symbol(checked.frame.inputs[0].name)
    terms = (
        "Settling, overshoot and undershoot are those of a scenario's worst step. After a setpoint step, "
        "overshoot lies beyond the setpoint, and undershoot is any move the wrong way or back. After any "
        "other step they lie above and below the setpoint. IAE is the integral of the absolute error, and "
        f"travel is the sum of all moves of {actuator}."
    )
    has_cop = any(outcome.nominal.cop for outcome in checked.outcomes.values())
    return Section("Terms", [terms + " COP is the load over the pump's power." * has_cop], is_detail=True)


def other_gains_part(checked: Verification) -> Section:
    names = worst_first(checked)
    others = list(checked.outcomes[names[0]].others)

    def grid(cell: Callable[[Performance], str], caption: str) -> Grid:
        runs = {
            name: [checked.outcomes[name].nominal, *checked.outcomes[name].others.values()] for name in names
        }
        rows = [[scenario_name(name), *map(cell, runs[name])] for name in names]
        return Grid(["scenario", "these gains", *others], evened(rows), caption)

    output = checked.frame.output
    blocks: list[Block] = [
        "The other gains run on the same plant, with no feed-forward or schedule.",
        grid(
            lambda run: seconds(run.settling_s), f"Simulated settling [s], to {change(checked.band, output)}"
        ),
        grid(
            lambda run: excursion(run.overshoot, checked.band), f"Simulated overshoot [{change_unit(output)}]"
        ),
    ]
    return Section("Other gains in the same scenarios", blocks if others else [], is_detail=True)


def _guard_settings(tuning: Tuning) -> list[Block]:
    output, actuator = tuning.frame.output, tuning.frame.inputs[0]
    guard = guarded(tuning.controller, tuning.frame).guard
    assert guard is not None
    unit, (low, high) = unit_text(output.unit), guard.readings
    rows = [["lowest reading believed", low, unit], ["highest reading believed", high, unit]]
    if guard.rate:
        rows.append(["largest jump believed", guard.jump, change_unit(output)])
        rows.append(["and for each second since the last reading", guard.rate, f"{change_unit(output)}/s"])
    rows += [["fault code", code, unit] for code in guard.codes if low <= code <= high]
    rows.append(["time-out", guard.timeout_s, "s"])
    rows.append(["safe output", guard.safe_output, unit_text(actuator.unit)])
    return [
        f"The exported C holds {symbol(actuator.name)} while it does not believe the sensor. After the "
        f"time-out it raises a flag and goes to {amount(guard.safe_output, actuator.unit)}. Check that this "
        "is safe on your rig, or change it under `guard`.",
        Grid(["setting", "value", "unit"], rows, "The sensor guard's settings"),
    ]


def guard_part(tuning: Tuning | None, checked: Verification | None) -> Section:
    outcomes = checked.outcomes if checked else {}
    rows = [
        [
            scenario_name(name),
            guard.injected_s,
            guard.rejected_s,
            "never" if guard.flag_raised_s is None else guard.flag_raised_s,
            guard.flag_cleared_s,
        ]
        for name, outcome in outcomes.items()
        if (guard := outcome.guard)
    ]
    header = ["scenario", "fault at [s]", "rejected for [s]", "flag raised at [s]", "cleared at [s]"]
    blocks = _guard_settings(tuning) if tuning else []
    blocks += [Grid(header, rows, "What the sensor guard did, simulated")] if rows else []
    return Section("Sensor guard", blocks, is_detail=not any(map(has_fault, outcomes.values())))
