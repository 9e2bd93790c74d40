"""From a plant model to a controller, with the baselines and the trade-off beside it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from coolfit.core.errors import RefusalError, located
from coolfit.core.parallel import each
from coolfit.core.records import Array, Finding, Findings, Record, error, info, warning
from coolfit.core.storage import Stored
from coolfit.loops.controller import Controller, Gains
from coolfit.loops.feed_forward import feed_forward
from coolfit.loops.options import LoopOptions
from coolfit.loops.performance import Demands, performance
from coolfit.loops.refinement import refine
from coolfit.loops.rules import baselines
from coolfit.loops.scenarios import Script, holding_input, machines_for, run, script_for
from coolfit.loops.shaping import Design, best_setpoint_weight, load_error, most_delicate
from coolfit.loops.stability import Margins, causal, margins, poles, root_locus, stable_region
from coolfit.plants.experiment import Frame
from coolfit.plants.linear import LinearModel
from coolfit.plants.model import PlantModel
from coolfit.plants.options import LINEAR
from coolfit.readers.table import Table

_DRAWS = 24


class Judged(Record):
    """Margins at the worst operating point, and the mean error after a unit step at the actuator."""

    gains: Gains
    margins: Margins
    load_iae: float | None
    pump_energy_j: float | None = None


class Tuning(Stored):
    """Poles, root locus and stable region are those of the worst operating point."""

    FORMAT: ClassVar[str] = "coolfit.controller"

    frame: Frame
    controller: Controller
    judged: Judged
    ms_over_draws: float
    actuator_noise: float
    points: Array
    baselines: dict[str, Judged]
    trade_off: tuple[Judged, ...]
    poles: Array
    root_locus: Array
    stable_region: Array
    findings: Findings

    @property
    def action(self) -> str:
        gains = self.controller.gains
        return (
            f"'{self.frame.inputs[0].name}' {'rises' if (gains.ki or gains.kp) < 0 else 'falls'} when "
            f"'{self.frame.output.name}' is above its setpoint"
        )

    def summary(self) -> dict[str, Any]:
        """The numbers that the `tune` command prints."""
        return {
            **self.controller.gains.model_dump(),
            **self.judged.margins.model_dump(),
            "ms_over_draws": self.ms_over_draws if np.isfinite(self.ms_over_draws) else None,
            "load_iae": self.judged.load_iae,
            "actuator_noise": self.actuator_noise,
            "sample_time_s": self.controller.sample_time,
            "limits": self.controller.limits,
            "action": self.action,
            "baselines": {name: judged.model_dump() for name, judged in self.baselines.items()},
        }


@dataclass(frozen=True)
class Point:
    model: PlantModel
    inputs: Array
    setpoint: float
    linear: LinearModel

    @classmethod
    def of(cls, model: PlantModel, inputs: Array) -> "Point":
        return cls(model, inputs, model.steady(inputs), causal(model.linearise(inputs)))


def scripts_for(
    model: PlantModel, options: LoopOptions, profiles: Mapping[str, Table] | None
) -> dict[str, Script]:
    scripts = {}
    for name, scenario in options.scenarios.items():
        with located(f"scenario {name}"):
            scripts[name] = script_for(scenario, model, profiles)
    return scripts


def _require_trust(model: PlantModel) -> None:
    reasons = [finding.message for finding in model.findings if finding.severity == "error"]
    name = model.frame.inputs[0].name
    if model.evidence:
        gain = model.evidence.dynamics[name].gain
        low, high = gain.interval
        if low * high <= 0 or high - low > 1.5 * abs(gain.value):
            reasons.append(
                f"The gain of '{name}' could be anywhere from {low:.3g} to {high:.3g}. "
                "Log larger, longer steps."
            )
    if reasons:
        raise RefusalError(f"the model is too uncertain to tune on. {' '.join(reasons)}")


def _operating_points(
    model: PlantModel, scripts: Mapping[str, Script], demands: Demands, findings: list[Finding]
) -> list[Point]:
    """Where the scenarios rest, or else across the actuator's range."""
    points = list[Point]()
    actuator = model.frame.inputs[0]
    for phase in (phase for script in scripts.values() for phase in script.phases):
        local = model.under(phase.conditions)
        inputs = holding_input(local.machine, phase.setpoint, phase.inputs, demands.limits)
        if np.isfinite(inputs[0]) and not any(np.allclose(inputs, point.inputs, atol=0) for point in points):
            points.append(Point.of(local, inputs))
    if not points:
        low, high = demands.known_range(model.frame)
        shares = [0.5] if model.structure.name in LINEAR else [0.1, 0.3, 0.5, 0.7, 0.9]
        points = [
            Point.of(model, np.append(low + share * (high - low), model.point()[1:])) for share in shares
        ]
    strongest = max(abs(point.linear.gain) for point in points)
    live = [point for point in points if abs(point.linear.gain) > 0.02 * strongest]
    if (
        not live
        or not all(point.linear.stable for point in live)
        or len({np.sign(point.linear.gain) for point in live}) > 1
    ):
        raise RefusalError(
            f"the model is unstable, or its gain from '{actuator.name}' vanishes or changes sign, "
            "between the operating points. Narrow the limits."
        )
    if len(live) < len(points):
        findings.append(
            warning(
                "no_authority",
                f"'{actuator.name}' has almost no effect at {len(points) - len(live)} of {len(points)} "
                "operating points, which are left out of the tuning.",
            )
        )
    return sorted(live[:1] if model.structure.name in LINEAR else live, key=lambda point: point.setpoint)


def _judge(points: list[Point], controller: Controller) -> tuple[Judged, Point]:
    found = [margins(point.linear, controller.at(point.setpoint)) for point in points]
    worst = max(range(len(points)), key=lambda i: (not found[i].stable, found[i].ms))
    iae = (
        np.mean([load_error(point.linear, controller.at(point.setpoint)) for point in points])
        if found[worst].stable
        else np.inf
    )
    return Judged(
        gains=controller.gains, margins=found[worst], load_iae=iae if np.isfinite(iae) else None
    ), points[worst]


def _schedule(points: list[Point], simc: Gains, ms: float) -> tuple[tuple[float, float], ...]:
    """At each setpoint, how much more gain it bears than the most delicate one."""
    shape = np.log([simc.kp / simc.ki, 1e-9, 1])
    bearable = dict[float, float]()
    for point in points:
        key = float(f"{point.setpoint:.6g}")
        gain = abs(Design([point.linear], [], ms, np.inf).strongest(shape).kp)
        bearable[key] = min(bearable.get(key, np.inf), gain)
    return tuple((setpoint, gain / min(bearable.values())) for setpoint, gain in bearable.items())


def _scheduled(linear: LinearModel, controller: Controller, setpoint: float) -> LinearModel:
    return replace(
        linear,
        numerator=linear.numerator * controller.model_copy(update={"gains": Gains(kp=1)}).at(setpoint).kp,
    )


def tune(
    model: PlantModel,
    options: LoopOptions | None = None,
    profiles: Mapping[str, Table] | None = None,
    seed: int = 0,
) -> Tuning:
    options = options or LoopOptions()
    frame = model.frame
    step = model.frame.sample_time
    _require_trust(model)
    findings = [
        finding
        for finding in model.findings
        if finding.code in ("no_time", "simulated", "short_record", "low_excitation", "unsettled_start")
    ]
    demands = Demands.of(options, frame)
    scripts = scripts_for(model, options, profiles)
    span = demands.limits[1] - demands.limits[0]
    if options.limits is None:
        findings.append(
            info(
                "assumed_limits",
                "The actuator's limits are taken from the log: "
                f"{demands.limits[0]:.4g} to {demands.limits[1]:.4g}. Give the real ones.",
            )
        )
    points = _operating_points(model, scripts, demands, findings)
    rules = min((baselines(point.linear) for point in points), key=lambda rules: abs(rules["SIMC"].kp))
    plain = Controller(
        gains=rules["SIMC"], sample_time=step, limits=demands.limits, rate_limit=demands.rate_limit
    )
    ahead = feed_forward(model, demands.limits, scripts.values()) if options.feed_forward else None
    controller = plain.model_copy(
        update={
            "feed_forward": ahead,
            "schedule": _schedule(points, rules["SIMC"], options.ms) if options.schedule else (),
        }
    )

    drawn = [
        _scheduled(causal(draw.linearise(point.inputs)), controller, point.setpoint)
        for point in points
        for draw in point.model.draws(_DRAWS * bool(model.covariance.any()), seed)
    ]
    usable = [linear for linear in drawn if linear.stable and linear.gain * points[0].linear.gain > 0]
    if len(usable) < 0.75 * len(drawn):
        raise RefusalError(
            f"the model is too uncertain to tune on: {len(drawn) - len(usable)} of {len(drawn)} draws "
            "from it are unstable or have the other sign. "
            "Log a longer test, or fix a simpler structure."
        )
    most_scale = max((scale for _, scale in controller.schedule), default=1.0)
    allowed = (options.actuator_noise or 0.05) * span / max(model.noise * most_scale, 1e-300)
    if options.actuator_noise is None:
        allowed = max(allowed, 4 * rules["SIMC"].noise_gain(step))
    design = Design(
        [_scheduled(point.linear, controller, point.setpoint) for point in points],
        most_delicate(usable, rules["AMIGO"]),
        options.ms,
        allowed,
    )

    def at_limit(ms: float) -> tuple[Array, Gains]:
        looser = replace(design, ms=ms)
        shape = looser.best_shape(rules["SIMC"])
        gains = looser.strongest(shape)
        return shape, gains.model_copy(
            update={"setpoint_weight": 1.0 if ahead else best_setpoint_weight(design.plants, gains)}
        )

    (shape, gains), *others = each(at_limit, [options.ms, 1.25, 1.4, 1.8, 2.0])
    controller = controller.model_copy(update={"gains": options.gains or gains})
    judge = partial(_judge_gains, model, points, scripts, demands)
    trade_off = sorted(
        (judge(controller, option) for option in [gains, *(gains for _, gains in others)]),
        key=lambda entry: entry.margins.ms,
    )
    if scripts and not options.gains:
        controller = refine(model, controller, design, shape, list(scripts.values()), demands, seed)
    judged, worst = _judge(points, controller)
    while not options.gains and (judged.margins.ms > options.ms or not judged.margins.stable):
        # The search's frequency grid is coarser than the one that is reported.
        controller = controller.model_copy(update={"gains": controller.gains.scaled(0.99)})
        judged, worst = _judge(points, controller)
    noise = model.noise * most_scale * controller.gains.noise_gain(step) / span
    over_draws = [
        found.ms if (found := margins(linear, controller.gains)).stable else np.inf for linear in usable
    ]
    local = controller.at(worst.setpoint)
    return Tuning(
        frame=frame,
        controller=controller,
        judged=judged,
        ms_over_draws=max([judged.margins.ms if judged.margins.stable else np.inf, *over_draws]),
        actuator_noise=noise,
        points=np.array([[point.setpoint, *point.inputs] for point in points]),
        baselines={name: judge(plain, rule) for name, rule in {**rules, **options.compare}.items()},
        trade_off=tuple(trade_off),
        poles=np.array([(pole.real, pole.imag) for pole in poles(worst.linear, local)]),
        root_locus=root_locus(worst.linear, local),
        stable_region=stable_region(worst.linear, local),
        findings=(*findings, *_verdict(judged.margins, options.ms, noise)),
    )


def _judge_gains(
    model: PlantModel,
    points: list[Point],
    scripts: Mapping[str, Script],
    demands: Demands,
    controller: Controller,
    gains: Gains,
) -> Judged:
    controller = controller.model_copy(update={"gains": gains})
    judged = _judge(points, controller)[0]
    if not (demands.pump and scripts):
        return judged
    runs = [
        performance(
            run(machines_for(model, s), s, controller, model.frame.sample_time), s, model.frame, demands
        )
        for s in scripts.values()
    ]
    return judged.model_copy(update={"pump_energy_j": sum(found.pump_energy_j or 0 for found in runs)})


def _verdict(found: Margins, ms: float, noise: float) -> list[Finding]:
    findings = []
    if not found.stable:
        findings.append(
            error(
                "unstable",
                "These gains make the loop unstable. Check their sign and units: "
                "they act on setpoint minus measurement.",
            )
        )
    elif found.ms > ms:
        findings.append(
            warning(
                "fragile", f"These gains give Ms = {found.ms:.2f}, above the limit of {ms:g}. Lower them."
            )
        )
    if noise > 0.1:
        findings.append(
            warning(
                "noisy_actuator",
                f"Sensor noise will shake the actuator by {noise:.0%} of its range. "
                "Set `actuator_noise` to trade speed for calm.",
            )
        )
    return findings
