"""From a plant model to a controller, with the baselines and the trade-off beside it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from coolfit.core.display import Plotted
from coolfit.core.errors import RefusalError
from coolfit.core.parallel import each
from coolfit.core.records import Array, Finding, Findings, assumptions, info, warning
from coolfit.core.storage import Stored
from coolfit.loops.controller import Controller, Gains
from coolfit.loops.doubts import possible_plants, require_trust, require_use
from coolfit.loops.feed_forward import feed_forward
from coolfit.loops.guard import guard_for
from coolfit.loops.judging import Judged, judge_at_points, judge_gains, verdict
from coolfit.loops.operating_points import Point, operating_points, schedule_for, scheduled
from coolfit.loops.options import LoopOptions
from coolfit.loops.performance import Demands
from coolfit.loops.refinement import refine
from coolfit.loops.rules import baselines
from coolfit.loops.scenarios import scripts_for
from coolfit.loops.setpoint_step import setpoint_step
from coolfit.loops.shaping import Design, best_setpoint_weight
from coolfit.loops.stability import margins, poles, root_locus, stable_region
from coolfit.plants.frame import Frame
from coolfit.plants.model import PlantModel
from coolfit.readers.table import Table

_TRADE_OFF = (1.25, 1.4, 1.8, 2.0)
# A model's findings that also bear on gains tuned on it.
_INHERITED = (
    "no_time",
    "simulated",
    "short_record",
    "low_excitation",
    "unsettled_start",
    "unstable_plant",
    "upset",
)


class Tuning(Stored, Plotted):
    """Poles, root locus, stable region and `setpoint_step` are those of the worst operating point.

    A file from before version 3 has no `ms_limit` or `setpoint_step`.
    """

    FORMAT: ClassVar[str] = "coolfit.controller"
    VERSION: ClassVar[int] = 3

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
    ms_limit: float | None = None
    setpoint_step: Array | None = None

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


def _caveats(model: PlantModel, options: LoopOptions, demands: Demands) -> list[Finding]:
    findings = [finding for finding in model.findings if finding.code in _INHERITED]
    findings += assumptions(model.findings)
    if options.limits is None:
        low, high = demands.limits
        span = f"{low:.4g} to {high:.4g} {model.frame.inputs[0].unit}".strip()
        message = f"The actuator's limits are taken from the log: {span}. Give the real `limits`."
        findings.append(info("assumed_limits", message))
    return findings


def _period(model: PlantModel, demands: Demands, findings: list[Finding]) -> float:
    if demands.period is None and model.pwm_window:
        message = (
            f"The log switches '{model.frame.inputs[0].name}' in windows of {model.pwm_window:g} s, so the "
            "controller is tuned to update once in each. If it will not, give its `period`."
        )
        findings.append(warning("assumed_period", message))
    return demands.period or model.pwm_window or model.frame.sample_time


def _best_at(design: Design, rules: list[Gains], is_weighted: bool, ms: float) -> tuple[Array, Gains]:
    """The best shape and its gains, under a limit on Ms."""
    design = replace(design, ms=ms)
    shape = design.best_shape(rules)
    gains = design.strongest(shape)
    weight = best_setpoint_weight(design.plants, gains) if is_weighted and gains.kp else 1.0
    return shape, gains.model_copy(update={"setpoint_weight": weight})


def _within_limit(points: list[Point], controller: Controller, ms: float) -> Controller:
    """The search's frequency grid is coarser than the one that is reported, so it may overstep a little."""
    for _ in range(100):
        found = judge_at_points(points, controller)[0].margins
        if found.stable and found.ms <= ms:
            return controller
        controller = controller.with_gains(controller.gains.scaled(0.99))
    raise RefusalError(f"no PID keeps Ms within {ms:g} on this model. Raise `ms`, or narrow the limits.")


def _shaking(model: PlantModel, controller: Controller) -> float:
    """The share of the actuator's range that sensor noise moves it by, for each unit of noise gain."""
    most_scale = max((scale for _, scale in controller.schedule), default=1.0)
    return float(model.noise * most_scale / np.ptp(controller.limits))


def _design_for(
    model: PlantModel, options: LoopOptions, points: list[Point], simc: Controller, seed: int
) -> Design:
    """`simc` has all but the final gains: SIMC's stand in for them."""
    most_noise_gain = (options.actuator_noise or 0.05) / max(_shaking(model, simc), 1e-300)
    if options.actuator_noise is None:
        most_noise_gain = max(most_noise_gain, 4 * simc.gains.noise_gain(simc.sample_time))
    return Design(
        plants=[scheduled(point.linear, simc, point.setpoint) for point in points],
        draws=possible_plants(points, simc, simc.gains, seed),
        ms=options.ms,
        most_noise_gain=most_noise_gain,
        error_bound=model.error_bound,
        period=simc.sample_time,
        has_derivative=options.form == "pid",
        is_plain=options.plain,
    )


def _reported(
    model: PlantModel,
    controller: Controller,
    design: Design,
    points: list[Point],
    others: dict[str, Judged],
    trade_off: list[Judged],
    findings: list[Finding],
) -> Tuning:
    """The finished controller, with its margins, noise and poles."""
    judged, worst = judge_at_points(points, controller)
    over_draws = [judged.margins, *(margins(linear, controller.gains) for linear in design.draws)]
    noise = _shaking(model, controller) * controller.gains.noise_gain(controller.sample_time)
    local = controller.at(worst.setpoint)
    return Tuning(
        frame=model.frame,
        controller=controller,
        judged=judged,
        ms_over_draws=max(found.ms if found.stable else np.inf for found in over_draws),
        actuator_noise=noise,
        points=np.array([[point.setpoint, *point.inputs] for point in points]),
        baselines=others,
        trade_off=tuple(sorted(trade_off, key=lambda entry: entry.margins.ms)),
        poles=np.array([(pole.real, pole.imag) for pole in poles(worst.linear, local)]),
        root_locus=root_locus(worst.linear, local),
        stable_region=stable_region(worst.linear, local),
        findings=(*findings, *verdict(judged.margins, design.ms, noise)),
        ms_limit=design.ms,
        setpoint_step=setpoint_step(worst.linear, local),
    )


def tune(
    model: PlantModel,
    options: LoopOptions | None = None,
    profiles: Mapping[str, Table] | None = None,
    seed: int = 0,
) -> Tuning:
    options = options or LoopOptions()
    require_trust(model)
    demands = Demands.of(options, model.frame)
    scripts = scripts_for(model, options, profiles)
    findings = _caveats(model, options, demands)
    period = _period(model, demands, findings)
    points = operating_points(model, scripts, demands, period, findings)

    rules = min((baselines(point.linear) for point in points), key=lambda rules: abs(rules["SIMC"].kp))
    simc = rules["SIMC"]
    plain = Controller(gains=simc, sample_time=period, limits=demands.limits, rate_limit=demands.rate_limit)
    ahead = feed_forward(model, demands.limits, scripts.values()) if options.feed_forward else None
    schedule = schedule_for(points, simc, options.ms) if options.schedule else ()
    controller = plain.model_copy(update={"feed_forward": ahead, "schedule": schedule})

    design = _design_for(model, options, points, controller, seed)
    starts = [simc, *rules.values()]
    designs = each(partial(_best_at, design, starts, not (ahead or options.plain)), [options.ms, *_TRADE_OFF])
    judge = partial(judge_gains, model, points, scripts, demands)
    trade_off = [judge(controller, gains) for _, gains in designs if gains.kp]
    shape, gains = designs[0]
    controller = controller.with_gains(options.gains or gains)
    if not options.gains:
        findings += require_use(model, design, gains, starts)
        if scripts:
            controller = refine(model, controller, design, shape, list(scripts.values()), demands, seed)
        controller = _within_limit(points, controller, options.ms)
    controller = controller.model_copy(update={"guard": guard_for(model, options, demands, period, findings)})

    others = {name: judge(plain, rule) for name, rule in {**rules, **options.compare}.items()}
    return _reported(model, controller, design, points, others, trade_off, findings)
