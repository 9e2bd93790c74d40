"""A loop's view: the response, then the gains, then the evidence for them."""

from collections.abc import Sequence

from coolfit.core.records import Finding
from coolfit.loops.tuning import Tuning
from coolfit.loops.verification import Verification
from coolfit.reporting.blocks import Block, Facts, Notes, Plot, Section
from coolfit.reporting.digits import show
from coolfit.reporting.loops.envelope import breaches, envelope_grid, envelope_plot
from coolfit.reporting.loops.gains import (
    Reader,
    gains_blocks,
    gains_fact,
    gains_grid,
    hardware_findings,
    other_forms_part,
)
from coolfit.reporting.loops.outcomes import (
    excursion,
    guard_part,
    other_gains_part,
    outcome_blocks,
    seconds,
    terms_part,
)
from coolfit.reporting.loops.responses import has_fault, replay_part, response_plots, step_plots
from coolfit.reporting.loops.robustness import robustness_part
from coolfit.reporting.loops.words import change, change_unit, plant_name, scenario_name
from coolfit.reporting.text import joined

Fact = tuple[str, str]
# One row of figures stands above the gains.
_LEADING_PLOTS = 2
_ANYONE = Reader()


def _findings(tuning: Tuning | None, checked: Verification | None) -> list[Finding]:
    return [finding for result in (tuning, checked) if result for finding in result.findings]


def _dangers(checked: Verification) -> dict[str, list[str]]:
    """What makes the loop unsafe, in a few words, and in which scenarios."""
    breached = breaches(checked.envelope) if checked.envelope else {}
    dangers: dict[str, list[str]] = {}
    for name, outcome in checked.outcomes.items():
        causes = ["dries out"] * bool(outcome.chances.get("dry_out"))
        causes += ["setpoint out of reach"] * bool(outcome.unreachable)
        for cause in dict.fromkeys([*causes, *breached.get(name, ())]):
            dangers.setdefault(cause, []).append(f"“{scenario_name(name)}”")
    return dangers


def _unsafe_answer(tuning: Tuning | None, checked: Verification | None) -> list[Block]:
    if tuning and not tuning.judged.margins.stable:
        return [Facts([("Verdict", "do not use"), ("Why", "unstable")])]
    dangers = _dangers(checked) if checked else {}
    why = [("Why", ", ".join(dangers))] if dangers else []
    places = list(dict.fromkeys(name for names in dangers.values() for name in names))
    where = f"The simulation finds the loop unsafe in {joined(places)}." if places else ""
    return [Facts([("Verdict", "unsafe"), *why]), where]


def _response_answer(checked: Verification) -> tuple[list[Fact], str]:
    """A scenario that fails the sensor tests the guard, so it sets no headline while there is another."""
    output, outcomes = checked.frame.output, checked.outcomes
    sound = {name: outcome.nominal for name, outcome in outcomes.items() if not has_fault(outcome)}
    runs = sound or {name: outcome.nominal for name, outcome in outcomes.items()}
    slowest = max(runs, key=lambda name: (runs[name].settling_s is None, runs[name].settling_s or 0))
    furthest = max(runs, key=lambda name: runs[name].overshoot)
    settling, overshoot = runs[slowest].settling_s, excursion(runs[furthest].overshoot, checked.band)
    facts = [
        (f"Settling to {change(checked.band, output)}", seconds(settling) + " s" * (settling is not None)),
        ("Overshoot", f"{overshoot} {change_unit(output) if output.unit else ''}".strip()),
    ]
    places = joined([f"“{scenario_name(name)}”" for name in dict.fromkeys((slowest, furthest))])
    scope = " with a sound sensor" * (len(runs) < len(outcomes))
    simulated = f"simulated on {plant_name(checked.plant)}"
    if len(runs) == 1:
        return facts, f"Settling and overshoot are {simulated}, in {places}."
    worst = f"the worst of {len(runs)} scenarios{scope}"
    return facts, f"Settling and overshoot are {worst}, {simulated}. They come from {places}."


def _robustness_facts(tuning: Tuning) -> list[Fact]:
    limit = f" (limit {tuning.ms_limit:g})" if tuning.ms_limit else ""
    return [("Sensitivity peak Ms", show(tuning.judged.margins.ms, 3) + limit)]


def _answer(tuning: Tuning | None, checked: Verification | None, reader: Reader) -> list[Block]:
    if any(finding.severity == "error" for finding in _findings(tuning, checked)):
        return _unsafe_answer(tuning, checked)
    facts, basis = _response_answer(checked) if checked else ([], "")
    if tuning:
        facts += _robustness_facts(tuning)
        if not checked and (phase := tuning.judged.margins.phase_margin_deg) is not None:
            facts.append(("Phase margin", f"{phase:.0f}°"))
        facts.append(gains_fact(tuning, reader))
    return [Facts(facts), basis]


def _verified(checked: Verification, actuator_limits: Sequence[float]) -> tuple[list[Plot], list[Section]]:
    """The figures that lead, and the parts. A map that shows why the loop is unsafe leads."""
    frame, envelope = checked.frame, checked.envelope
    plots = response_plots(checked, actuator_limits)
    left_out = f"The figures show the worst {len(plots)} of {len(checked.outcomes)} scenarios."
    left_out *= len(plots) < len(checked.outcomes)
    maps = [envelope_plot(frame, envelope)] if envelope else []
    if envelope and breaches(envelope):
        plots, maps = [*maps, *plots], []
    scenarios = [*outcome_blocks(checked), *plots[_LEADING_PLOTS:], left_out]
    parts = [Section("Scenarios", scenarios, parts=[terms_part(checked)])]
    if envelope:
        parts.append(Section("Safe envelope", [envelope_grid(frame, envelope), *maps]))
    if checked.replay:
        parts.append(replay_part(frame, checked.replay))
    return plots[:_LEADING_PLOTS], parts


def _not_empty(parts: Sequence[Section]) -> list[Section]:
    return [part for part in parts if part.blocks]


def loop_section(
    name: str, tuning: Tuning, checked: Verification | None = None, origin: str = "", reader: Reader = _ANYONE
) -> Section:
    plots, tried = _verified(checked, tuning.controller.limits) if checked else (step_plots(tuning), [])
    notes = Notes([*_findings(tuning, checked), *hardware_findings(tuning, reader)])
    parts = [*tried, robustness_part(tuning)]
    # Nobody should be helped to type in unstable gains.
    if tuning.judged.margins.stable:
        parts.insert(len(parts) if reader.hardware else 0, other_forms_part(tuning, reader))
    parts += [*([other_gains_part(checked)] if checked else []), guard_part(tuning, checked)]
    blocks = [*_answer(tuning, checked, reader), notes, *plots, *gains_blocks(tuning, reader)]
    return Section(name, blocks, origin, _not_empty(parts))


def verification_section(name: str, checked: Verification) -> Section:
    plots, parts = _verified(checked, checked.limits.actuator if checked.limits else ())
    parts += [other_gains_part(checked), guard_part(None, checked)]
    blocks = [*_answer(None, checked, _ANYONE), Notes(checked.findings), *plots]
    return Section(name, blocks, "simulated", _not_empty(parts))


def loop_headline(tuning: Tuning, checked: Verification, reader: Reader) -> list[Block]:
    return [*filter(None, _answer(tuning, checked, reader)), gains_grid(tuning, reader)]
