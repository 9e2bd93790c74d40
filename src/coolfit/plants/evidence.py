"""A chosen fit becomes a `PlantModel`, with its rivals, intervals and the evidence for it."""

from functools import partial

import numpy as np

from coolfit.core.parallel import each
from coolfit.core.records import Array, Finding
from coolfit.core.signals import autoregression, noise_level, rms, stretches
from coolfit.plants import trust
from coolfit.plants.advice import judge
from coolfit.plants.averaging import allowing_for_averaging, within_averaging
from coolfit.plants.choosing import Choice
from coolfit.plants.error_bound import error_bound, octave_errors
from coolfit.plants.estimation import OFFSET
from coolfit.plants.explanations import Explanation
from coolfit.plants.logged_run import LoggedRun, kept_rows
from coolfit.plants.model import Candidate, Dynamics, Evidence, LeftOut, PlantModel
from coolfit.plants.options import IdentifyOptions
from coolfit.plants.probing import Probe
from coolfit.plants.ranking import error_ahead, held_out, late_rows

_TRACE_ROWS = 1500
_Uncertain = tuple[PlantModel, dict[str, Dynamics]]


def _with_uncertainty(most_values: int, pair: tuple[Explanation, float]) -> _Uncertain:
    """The nearer an explanation is to being ruled out, the less room is left around it."""
    found, standing = pair
    problem, trial = found.problem, found.trial
    full = standing * trust.covariance(problem, trial, found.slopes)
    offset = -problem.baseline(problem.errors(trial), problem.seen)[-1] * problem.frame.output.spread
    # Parameters that a rival has to spare are free to wander far, and its draws would be wild.
    is_drawn = standing and len(trial.parameters) <= most_values
    covariance = trust.for_draws(problem, trial, full, found.slopes) if is_drawn else found.model.covariance
    model = found.model.model_copy(update={"covariance": covariance, "offset": offset})
    return model, trust.dynamics(model, full, problem.longest)


def _leaderboard(choice: Choice, spread: float) -> tuple[Candidate, ...]:
    return tuple(
        Candidate(
            structure=entry.trial.structure.name,
            detail=entry.trial.structure.detail,
            parameters=len(entry.trial.parameters),
            held_out_rmse=None if entry.rejected else entry.error * spread,
            chosen=entry.trial.structure == choice.chosen.trial.structure,
            rejected=entry.rejected,
        )
        for entry in sorted(choice.board, key=lambda entry: entry.error)
    )


def _wander(found: Explanation, baseline: Array) -> float:
    """How far the output's offset drifts, or differs between runs."""
    offsets = found.trial.starts[: len(found.problem.runs), OFFSET]
    return float(max(np.ptp(baseline), np.abs(offsets).max()) * found.problem.frame.output.spread)


def _free_run(chosen: Explanation, baseline: Array, is_late_held_out: bool) -> tuple[Array, LoggedRun]:
    """At even steps, as a warm-up needs it; and with its spikes, for figures."""
    problem, frame = chosen.problem, chosen.problem.frame
    time = np.arange(len(baseline)) * frame.sample_time
    predicted = problem.predict(chosen.trial) - baseline * frame.output.spread
    columns = (time, problem.measured, predicted, np.vstack([run.inputs for run in problem.runs]))
    late = stretches(late_rows(problem)) if is_late_held_out else []
    run = LoggedRun(
        rows=kept_rows(*columns),
        breaks=time[problem.first_rows[1:]].tolist(),
        held_out=[(time[start], time[stop - 1]) for start, stop in late],
    )
    return np.column_stack(columns)[:: -(-len(time) // _TRACE_ROWS)].copy(), run


def _other_dynamics(choice: Choice, rivals: list[_Uncertain]) -> list[dict[str, Dynamics]]:
    """What the reported intervals must span: the rivals that are as stable, and any unsettled start."""
    others = [
        dynamics for rival, dynamics in rivals if rival.linearise().stable == choice.chosen.linear.stable
    ]
    if choice.unsettled:
        others.append(_with_uncertainty(0, (choice.unsettled, 0.0))[1])
    return others


def _evidence(
    choice: Choice, dynamics: dict[str, Dynamics], errors: Array, baseline: Array, between_blocks: float
) -> Evidence:
    """`errors` are about the `baseline`. These and `between_blocks` are shares of the output's spread."""
    chosen = choice.chosen
    problem, spread = chosen.problem, chosen.problem.frame.output.spread
    whiteness, independence = trust.residual_tests(problem, errors)
    whitening, variance = autoregression(errors[problem.seen], most=6)
    ahead = error_ahead(problem, chosen.trial)
    trace, run = _free_run(chosen, baseline, ahead > 0)
    return Evidence(
        candidates=_leaderboard(choice, spread),
        dynamics=dynamics,
        rmse=rms(errors[problem.seen]) * spread,
        held_out_rmse=max(between_blocks, ahead) * spread,
        rows=problem.seen.sum(),
        whiteness_p=whiteness,
        independence_p=independence,
        whitening=whitening,
        innovation=np.sqrt(variance) * spread,
        trace=trace,
        run=run,
        start=chosen.start,
    )


def finished(
    found: Probe, options: IdentifyOptions, findings: list[Finding], left_out: list[LeftOut], choice: Choice
) -> PlantModel:
    chosen = choice.chosen
    problem, trial = chosen.problem, chosen.trial
    (model, own_dynamics), *rivals = each(
        partial(_with_uncertainty, len(trial.parameters)), [(chosen, 1.0), *choice.rivals]
    )
    dynamics = trust.spanning(own_dynamics, _other_dynamics(choice, rivals))
    raw_errors = problem.errors(trial)
    baseline = problem.baseline(raw_errors, problem.seen)
    errors = (raw_errors - baseline) * problem.seen
    blurred: set[str] = set()
    if any(finding.code == "averaged" for finding in findings):
        step, is_delay_stated = problem.frame.sample_time, options.delay is not None
        dynamics = {
            name: allowing_for_averaging(one, step, is_delay_stated) for name, one in dynamics.items()
        }
        blurred = within_averaging(chosen, errors)
    between_blocks = np.sqrt(held_out(problem, trial, chosen.slopes).mean())
    evidence = _evidence(choice, dynamics, errors, baseline, between_blocks)
    noise = noise_level(np.where(problem.seen, errors, np.nan)) * problem.frame.output.spread
    named = [(one.account, rival) for (one, _), (rival, _) in zip(choice.rivals, rivals, strict=True)]
    in_closed_loop = found.feedback != "none"
    octaves = octave_errors(chosen, in_closed_loop)
    model = model.model_copy(
        update={
            "noise": min(noise, evidence.rmse),
            "wander": _wander(chosen, baseline),
            "evidence": evidence.model_copy(update={"left_out": tuple(left_out), "octave_errors": octaves}),
            "rivals": dict(reversed(named)),  # Of two with one account, the earlier is kept.
            "error_bound": error_bound(octave_errors(choice.weighed, in_closed_loop)),
        }
    )
    advice = judge(model, found, choice, options, between_blocks, blurred)
    return model.model_copy(update={"findings": (*findings, *advice)})
