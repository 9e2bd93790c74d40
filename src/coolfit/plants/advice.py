"""What is wrong with an identified model or with its log, in plain words."""

from collections.abc import Collection, Iterator

import numpy as np

from coolfit.core.records import Array, Finding, error, info, warning
from coolfit.plants.choosing import Choice
from coolfit.plants.estimation import Problem
from coolfit.plants.explanations import RULED_OUT, Explanation
from coolfit.plants.model import DEPENDENT_BELOW, NOT_WHITE_BELOW, Dynamics, PlantModel
from coolfit.plants.options import NONLINEAR, IdentifyOptions
from coolfit.plants.probing import Probe
from coolfit.plants.search import beyond_the_log

# An interval whose ends differ by this factor has no upper end to speak of.
_UNBOUNDED = 100


def _settling_test(found: Explanation) -> str:
    """The shortest test that shows the way in which the actuator acts."""
    frame, linear = found.problem.frame, found.linear
    actuator = frame.inputs[0]
    record = found.problem.longest * frame.sample_time
    slow = np.clip(linear.time_constants.max(initial=0), record / 20, record / 2)
    hold = slow + 3 * linear.delay * frame.sample_time
    return (
        f"In manual, log until '{frame.output.name}' is steady, then step '{actuator.name}' by "
        f"{actuator.high - actuator.low:.3g} {actuator.unit}".rstrip()
        + f" or as far as is safe, and hold it for {float(f'{hold:.2g}'):g} s."
    )


def _on_feedback(found: Probe, choice: Choice) -> Iterator[Finding]:
    # Switching on a plant at rest is a test in itself, whatever then drives the actuator.
    likely = [choice.chosen, *(rival for rival, _ in choice.rivals)]
    is_switched_on = any(
        one.start == "off" and one.free_run_error < 0.2 * one.problem.frame.output.spread for one in likely
    )
    if found.feedback == "hides_plant" and not is_switched_on:
        yield error(
            "feedback",
            "The input is a function of the output, as in closed loop with a fixed setpoint. "
            "This record cannot tell the plant from the controller's inverse. Move the setpoint, log in "
            "manual, or state the `start` if the rig was at rest with the actuator off.",
        )
    elif found.feedback != "none":
        yield info(
            "closed_loop",
            "The log was taken in closed loop. The disturbance was modelled during the fit, to remove "
            "the bias that feedback causes.",
        )
    if other := choice.opposite:
        name = other.problem.frame.inputs[0].name
        words = {1: "raises", -1: "lowers", 0: "does not move"}
        cause = " Feedback ties the input to the load." if found.feedback != "none" else ""
        yield error(
            "unknown_sign",
            f"The log fits a plant in which '{name}' {words[choice.chosen.direction]} the output, "
            f"{choice.chosen.account}, and one in which it {words[other.direction]} it, {other.account}."
            f"{cause} {_settling_test(choice.chosen)} Or state the sign, if you know it.",
        )


def _on_the_start(choice: Choice) -> Iterator[Finding]:
    chosen = choice.chosen
    actuator = chosen.problem.frame.inputs[0].name
    if chosen.start == "off" and chosen.problem.is_moved:
        yield info(
            "start", f"The log fits best if the rig was at rest, with '{actuator}' at 0, just before it."
        )
    if choice.unsettled:
        yield warning(
            "unsettled_start",
            "This step test is taken to start at rest, but fits better if it did not; the gain of "
            f"'{actuator}' would then be {choice.unsettled.linear.gain:.3g}, and its interval includes "
            "that. Let the rig settle before the step, or state the `start`.",
        )


def _on_the_gain(model: PlantModel, name: str, found: Dynamics, record: float) -> Iterator[Finding]:
    (low, high), gain = found.gain.interval, found.gain.value
    slowest = found.time_constants[0].value if found.time_constants else 0.0
    is_open = low * high > 0 and max(high / low, low / high) > _UNBOUNDED
    is_endless = slowest > (1 if is_open else 10) * record
    if model.structure.name == "unstable":
        yield warning(
            "unstable_plant",
            f"The plant is unstable: left alone, '{model.frame.output.name}' runs away by a factor e every "
            f"{slowest:.3g} s. Keep it under feedback; no step test in manual will settle. Its errors are "
            "those of a run that is held near the log.",
        )
    elif model.structure.name == "integrating" or is_endless:
        slope = gain / slowest
        yield warning(
            "short_record",
            f"The record ({record:.4g} s) does not show where '{name}' would take the output, so its "
            "steady gain has no known upper end. A PID needs only the slope and the lags.",
        )
        yield info(
            "integrating",
            f"'{name}' acts as on an integrator: each unit of it moves the output by {slope:.3g} "
            f"{model.frame.output.change_unit} a second.",
        )
    elif slowest > record / 2.5:
        yield warning(
            "short_record",
            f"The record ({record:.4g} s) is too short to fix the gain of '{name}', whose "
            f"time constant is near {slowest:.4g} s. If you need it, hold a step for {4 * slowest:.3g} s.",
        )
    elif high - low > 0.6 * abs(gain):
        known = f"beyond {min(low, high, key=abs):.3g}" if is_open else f"between {low:.3g} and {high:.3g}"
        yield warning(
            "low_excitation",
            f"The gain of '{name}' is only known to lie {known}. "
            "Move it further and hold it longer; `coolfit design` writes such a test.",
        )


def _on_the_sign(model: PlantModel, name: str, stated: int) -> Iterator[Finding]:
    frame, linear = model.frame, model.linearise(None, name)
    is_flow = str(frame.inputs[model.index(name)].units.dimension) in ("m3/s", "kg/s")
    if stated * linear.direction < 0:
        yield error(
            "wrong_sign",
            f"The gain of '{name}' is {linear.gain:.3g}, against the sign that the physics gives. "
            "Check the wiring and the columns, and whether the log is in closed loop.",
        )
    elif linear.direction > 0 and not stated and is_flow and str(frame.output.units.dimension) == "K":
        yield warning(
            "wrong_sign",
            f"More '{name}' raises '{frame.output.name}'. "
            "If it is a coolant, that is against the physics: check the columns. If not, state its sign.",
        )


def _on_dependent_errors(name: str, is_blurred: bool) -> Finding:
    fact = f"The errors still depend on '{name}' (p < {DEPENDENT_BELOW:g})"
    if is_blurred:
        return info("averaging_errors", f"{fact}, but by no more than the averaging of rows can cause.")
    return info("residual_dynamics", f"{fact}, so the model misses some of its effect.")


def _on_the_inputs(
    model: PlantModel, inputs: Array, record: float, signs: dict[str, int], blurred: Collection[str]
) -> Iterator[Finding]:
    assert model.evidence is not None
    for values, (name, found) in zip(inputs.T, model.evidence.dynamics.items(), strict=True):
        if np.ptp(values) == 0:
            message = f"'{name}' never moves, so its gain is unknown. Step it in the next test."
            yield warning("low_excitation", message)
            continue
        yield from _on_the_gain(model, name, found, record)
        yield from _on_the_sign(model, name, signs.get(name, 0))
        if model.evidence.independence_p[name] < DEPENDENT_BELOW:
            yield _on_dependent_errors(name, name in blurred)
    varying = inputs[:, np.ptp(inputs, axis=0) > 0]
    if varying.shape[1] > 1 and np.linalg.eigvalsh(np.corrcoef(varying.T))[0] < 0.02:
        yield error(
            "low_excitation",
            "The inputs move together, so their effects cannot be told apart. Move them one at a time.",
        )


def _on_the_range(model: PlantModel, problem: Problem) -> Iterator[Finding]:
    """Where, and for how long, the gain and the offset hold."""
    output = model.frame.output
    if "narx" in beyond_the_log(problem):
        message = (
            "The inputs take only two levels, so the log cannot show how the gain changes between or "
            "beyond them."
        )
        yield info("two_levels", message)
    if model.structure.name not in NONLINEAR:
        span = f"{output.low:.4g} to {output.high:.4g} {output.unit}".rstrip()
        message = (
            f"The model assumes one gain for '{output.name}' from {span}. If the plant's changes over that "
            "range, as with radiation, the gain and its interval are an average. For the gain at a "
            "setpoint, log steps around it."
        )
        yield info("one_gain", message)
    if model.wander > 0.1 * output.spread:
        size = f"{model.wander:.3g} {output.change_unit if output.unit else ''}".rstrip()
        message = (
            f"'{output.name}' drifts, or differs between runs, by up to {size}. "
            "That is kept apart from the plant, and a warm-up finds the offset."
        )
        yield warning("drift", message)


def _on_the_fit(found: Probe, choice: Choice, unexplained: float) -> Iterator[Finding]:
    output = choice.chosen.problem.frame.output
    # Under feedback, small faults in the disturbance's model pass for a plant, so it takes more evidence.
    share, margin = (0.8, RULED_OUT) if found.feedback == "none" else (0.25, 3 * RULED_OUT)
    if unexplained > share and choice.weighed.score > found.unexplained - margin:
        message = (
            f"The inputs explain too little of '{output.name}'. "
            "Move them further, or log the input that is missing."
        )
        if found.feedback != "none":
            message += f" Under feedback they mostly follow the load. {_settling_test(choice.chosen)}"
        yield error("poor_fit", message)
    elif unexplained > 0.8:
        message = (
            f"Something that is not logged moves '{output.name}' more than the inputs do. Their effect still "
            "shows, but expect a free run to be far off."
        )
        yield warning("large_disturbance", message)


def judge(
    model: PlantModel,
    found: Probe,
    choice: Choice,
    options: IdentifyOptions,
    unexplained: float,
    blurred: Collection[str],
) -> list[Finding]:
    """`unexplained` is the held-out error as a share of the output's spread.

    `blurred` names the inputs whose trace in the errors may come from the averaging of rows.
    """
    problem = choice.chosen.problem
    findings = [] if options.start else list(_on_the_start(choice))
    findings += _on_the_range(model, problem)
    findings += _on_feedback(found, choice)
    findings += _on_the_fit(found, choice, unexplained)
    inputs = np.vstack([np.vstack([run.before, run.inputs]) for run in problem.runs])
    record = problem.longest * model.frame.sample_time
    findings += _on_the_inputs(model, inputs, record, options.directions, blurred)
    if model.evidence and model.evidence.whiteness_p < NOT_WHITE_BELOW:
        findings.append(info("coloured_residuals", "The errors are not white; the intervals allow for that."))
    return list(dict.fromkeys(findings))
