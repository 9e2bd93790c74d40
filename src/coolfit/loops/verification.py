"""A controller in its scenarios, on any plant, nominally and over that plant's uncertainty."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np

from coolfit.core.display import Plotted
from coolfit.core.errors import InputError
from coolfit.core.parallel import each, generator
from coolfit.core.records import Array, Finding, Findings, Interval, Record, error, warning
from coolfit.core.storage import Stored
from coolfit.loops.closed_loop import Signals
from coolfit.loops.controller import Controller
from coolfit.loops.default_scenarios import default_scenarios
from coolfit.loops.envelope import Envelope
from coolfit.loops.faults import GuardOutcome, guard_findings, guard_outcome, trips_unprovoked
from coolfit.loops.guard import guarded
from coolfit.loops.options import LoopOptions, Scenario
from coolfit.loops.performance import Demands, Performance, performance
from coolfit.loops.replay import Replay
from coolfit.loops.scenarios import Script, holding_input, machines_for, run, scripts_for
from coolfit.loops.tuning import Tuning
from coolfit.plants.frame import Frame
from coolfit.plants.model import PlantModel
from coolfit.readers.table import Table

_CHUNK, _FIGURE_ROWS = 50, 600
_NOTABLE_CHANCE = 0.05


class Outcome(Record):
    """`worst` is over the draws. `trace` holds time, setpoint, output, its 95 % band, and the command.

    `guard` is there if a fault was injected or a reading rejected. `unreachable` lists the setpoints that the
    actuator cannot hold. A file from before version 3 has no `scenario`, `draws` or `unreachable`.
    """

    nominal: Performance
    worst: dict[str, float | None]
    chances: dict[str, float]
    others: dict[str, Performance]
    trace: Array
    guard: GuardOutcome | None = None
    scenario: Scenario | None = None
    draws: int | None = None
    unreachable: tuple[float, ...] = ()


class StatedLimits(Record):
    """In the log's units and seconds. None is a limit that the user did not state."""

    actuator: Interval
    overshoot: float | None
    settling: float | None
    highest: float | None


class Verification(Stored, Plotted):
    FORMAT: ClassVar[str] = "coolfit.verification"
    VERSION: ClassVar[int] = 3

    frame: Frame
    plant: str
    band: float
    draws: int
    outcomes: dict[str, Outcome]
    envelope: Envelope | None = None
    replay: Replay | None = None
    findings: Findings
    limits: StatedLimits | None = None

    def summary(self) -> dict[str, Any]:
        return {
            name: {**outcome.nominal.model_dump(), "worst": outcome.worst, "chance": outcome.chances}
            | ({"guard": outcome.guard.model_dump()} if outcome.guard else {})
            for name, outcome in self.outcomes.items()
        }


def _rows(script: Script) -> Array:
    return np.arange(0, script.samples, -(-script.samples // _FIGURE_ROWS))


def _run_draws(
    script: Script, controller: Controller, demands: Demands, seed: int, chunk: tuple[int, list[PlantModel]]
) -> list[tuple[Performance, bool, Array, bool]]:
    results = []
    random = generator(seed, 17, chunk[0])
    rows = _rows(script)
    for plant in chunk[1]:
        machines = machines_for(plant, script)
        signals = run(machines, script, controller, plant.frame.sample_time, random)
        dried = any(
            plant.structure.dries_out(machine, signals.command[slice(*span)], signals.output[slice(*span)])
            for machine, span in zip(machines, script.spans, strict=True)
        )
        found = performance(signals, script, plant.frame, demands)
        results.append((found, dried, signals.output[rows], trips_unprovoked(signals.guard, script.faults)))
    return results


def monte_carlo(
    plants: list[PlantModel], script: Script, controller: Controller, demands: Demands, seed: int
) -> list[tuple[Performance, bool, Array, bool]]:
    """For each plant: its performance, whether it dried out, its thinned output, and any false trip."""
    chunks = [(first, plants[first : first + _CHUNK]) for first in range(0, len(plants), _CHUNK)]
    return [
        result
        for results in each(partial(_run_draws, script, controller, demands, seed), chunks)
        for result in results
    ]


def _worst(found: Sequence[Performance]) -> dict[str, float | None]:
    settling = max(entry.settling_s if entry.settling_s is not None else np.inf for entry in found)
    return {
        "settling_s": settling if np.isfinite(settling) else None,
        **{key: max(getattr(entry, key) for entry in found) for key in ("overshoot", "undershoot", "iae")},
    }


def _chances(found: Sequence[Performance], demands: Demands) -> dict[str, float]:
    """The share of draws that break each limit."""
    settling = np.array([np.inf if entry.settling_s is None else entry.settling_s for entry in found])
    broken: dict[str, Any] = {
        "never_settles": np.isinf(settling),
        "overshoot": [entry.overshoot > demands.overshoot for entry in found],
    }
    if demands.settling:
        broken["settling"] = settling > demands.settling
    if demands.highest is not None:
        broken["highest"] = [entry.highest > demands.highest for entry in found]
    return {name: float(np.mean(flags)) for name, flags in broken.items()}


def _unreachable(plant: PlantModel, script: Script, demands: Demands) -> Iterator[float]:
    for phase, machine in zip(script.phases, machines_for(plant, script), strict=True):
        missed = np.isnan(holding_input(machine, phase.setpoint, phase.inputs, demands.limits)[0])
        # On a saturated stretch the setpoint is met without ever being crossed.
        if missed and all(
            abs(plant.under(phase.conditions).steady(np.append(end, phase.inputs[1:])) - phase.setpoint)
            > 1e-6 * demands.band
            for end in demands.limits
        ):
            yield phase.setpoint


def _outcome(
    plant: PlantModel,
    scenario: Scenario,
    script: Script,
    tuning: Tuning,
    demands: Demands,
    draws: int,
    seed: int,
) -> Outcome:
    frame, machines, rows = plant.frame, machines_for(plant, script), _rows(script)

    def nominal_run(controller: Controller) -> Signals:
        return run(machines, script, controller, frame.sample_time, generator(seed, 19))

    controller = guarded(tuning.controller, tuning.frame)
    signals = nominal_run(controller)
    found, dried, outputs, tripped = zip(
        *monte_carlo(plant.draws(draws, seed), script, controller, demands, seed), strict=True
    )
    dry_out = {"dry_out": np.mean(dried)} if plant.structure.CAN_DRY_OUT else {}
    # Other gains may swing far enough to trip the guard, which would hide how they do.
    guard = controller.guard if script.faults else None
    plain = controller.model_copy(update={"feed_forward": None, "schedule": (), "guard": guard})
    others = {name: nominal_run(plain.with_gains(judged.gains)) for name, judged in tuning.baselines.items()}
    band = np.quantile(outputs, [0.025, 0.975], axis=0)
    trace = [
        rows * frame.sample_time,
        signals.setpoint[rows],
        signals.output[rows],
        *band,
        signals.command[rows],
    ]
    return Outcome(
        nominal=performance(signals, script, frame, demands),
        worst=_worst(found),
        chances=_chances(found, demands) | dry_out,
        others={name: performance(other, script, frame, demands) for name, other in others.items()},
        trace=np.column_stack(trace),
        guard=guard_outcome(signals.guard, script.faults, tripped, frame.sample_time),
        scenario=scenario,
        draws=draws,
        unreachable=tuple(dict.fromkeys(_unreachable(plant, script, demands))),
    )


def _how_often(outcome: Outcome, risk: str) -> str:
    draws = outcome.draws or 1
    return f"in {round(outcome.chances[risk] * draws)} of {draws} draws" if draws > 1 else "in its one run"


def _on_safety(name: str, outcome: Outcome, frame: Frame, limits: Interval) -> Iterator[Finding]:
    actuator = frame.inputs[0]
    span = f"{limits[0]:.4g} to {limits[1]:.4g} {actuator.unit}".strip()
    for setpoint in outcome.unreachable:
        wanted = f"{setpoint:.4g} {frame.output.unit}".strip()
        yield error(
            "unsafe",
            f"Scenario {name}: no '{actuator.name}' within its limits, {span}, holds the setpoint {wanted}. "
            "Change the setpoint, the load or the `limits`.",
        )
    if outcome.chances.get("dry_out"):
        yield error(
            "unsafe",
            f"Scenario {name}: the wall dries out {_how_often(outcome, 'dry_out')}. "
            "Lower the load, or ramp it.",
        )


def _on_settling(name: str, outcome: Outcome, frame: Frame, script: Script, band: float) -> Iterator[Finding]:
    if any(fault.last == script.samples for fault in script.faults):
        return  # No loop settles without its sensor.
    if outcome.nominal.settling_s is None:
        yield warning(
            "never_settles",
            f"Scenario {name} never settles within {band:.3g} {frame.output.change_unit}. "
            "Lengthen it, widen the band, or retune.",
        )
    elif outcome.chances["never_settles"] > _NOTABLE_CHANCE:
        yield warning(
            "never_settles",
            f"Scenario {name} never settles within {band:.3g} {frame.output.change_unit} "
            f"{_how_often(outcome, 'never_settles')}. Lower the limit on Ms, or improve the model.",
        )


def _broken_limits(name: str, outcome: Outcome, limits: StatedLimits, frame: Frame) -> Iterator[Finding]:
    """Only for limits that the user stated: the default one on overshoot is merely the tuner's aim."""
    units = {"overshoot": frame.output.change_unit, "settling": "s", "highest": frame.output.unit}
    for key, unit in units.items():
        if (limit := getattr(limits, key)) is not None and outcome.chances[key] > _NOTABLE_CHANCE:
            stated = f"{limit:.4g} {unit}".strip()
            yield warning(
                "limit_broken",
                f"Scenario {name} breaks the `{key}` limit of {stated} {_how_often(outcome, key)}. "
                "Ease the scenario or the limit, or allow a higher Ms, or add feed-forward.",
            )


def _require_same_units(tuning: Tuning, plant: PlantModel) -> None:
    ours, theirs = (
        [signal.units for signal in (frame.output, *frame.inputs[: 1 + bool(tuning.controller.feed_forward)])]
        for frame in (tuning.frame, plant.frame)
    )
    if [(unit.dimension, unit.scale, unit.offset) for unit in ours] != [
        (unit.dimension, unit.scale, unit.offset) for unit in theirs
    ]:
        raise InputError(
            f"the controller works in {[unit.text for unit in ours]} and the plant in "
            f"{[unit.text for unit in theirs]}. Give both datasets the same units."
        )


def verify(
    tuning: Tuning,
    plant: PlantModel,
    options: LoopOptions | None = None,
    draws: int = 200,
    seed: int = 0,
    profiles: Mapping[str, Table] | None = None,
) -> Verification:
    """The controller runs at its own period, or at the plant's sample time if that is longer."""
    _require_same_units(tuning, plant)
    options = (options or LoopOptions()).model_copy(update={"limits": tuning.controller.limits})
    demands = Demands.of(options, tuning.frame)
    scenarios = options.scenarios or default_scenarios(plant, tuning.controller, demands)
    scripts = scripts_for(plant, options.model_copy(update={"scenarios": scenarios}), profiles, faults=True)
    # With neither uncertainty nor noise, every draw would be the same run.
    runs = {name: draws if plant.covariance.any() or script.noise else 1 for name, script in scripts.items()}
    outcomes = {
        name: _outcome(plant, scenarios[name], script, tuning, demands, runs[name], seed)
        for name, script in scripts.items()
    }
    limits = StatedLimits(
        actuator=demands.limits,
        overshoot=None if options.overshoot is None else demands.overshoot,
        settling=demands.settling,
        highest=demands.highest,
    )
    findings = [
        finding
        for name, outcome in outcomes.items()
        for finding in (
            *_on_safety(name, outcome, plant.frame, demands.limits),
            *_on_settling(name, outcome, plant.frame, scripts[name], demands.band),
            *_broken_limits(name, outcome, limits, plant.frame),
            *guard_findings(name, outcome.guard),
        )
    ]
    return Verification(
        frame=plant.frame,
        plant=plant.structure.name,
        band=demands.band,
        draws=max(runs.values()),
        outcomes=outcomes,
        findings=tuple(dict.fromkeys(findings)),
        limits=limits,
    )
