"""A first look at a log with simple models: its delays, how each run starts, and any feedback."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from coolfit.core.records import Array
from coolfit.core.signals import autoregression, independent_count, noise_level, shifted
from coolfit.plants.estimation import EARLIER, LEVEL, OFFSET, SLOPE, Problem, Trial
from coolfit.plants.feedback import Feedback, feedback_in
from coolfit.plants.structures import Blocks

FOPDT, SOPDT = Blocks(name="fopdt", poles=1), Blocks(name="sopdt", poles=2)


@dataclass(frozen=True)
class Probe:
    """`unsettled` is the fit with a free start, where that fitted better and was still not adopted."""

    problem: Problem
    first_order: Trial
    second_order: Trial
    feedback: Feedback = "none"
    unsettled: Trial | None = None


def sections(trial: Trial, inputs: int) -> tuple[Array, Array, float]:
    """The lags, each input's row of parameters, and the offset of a linear `Blocks` trial."""
    return (
        trial.parameters[:inputs],
        trial.parameters[inputs:-1].reshape(inputs, -1),
        float(trial.parameters[-1]),
    )


def _scan(problem: Problem, longest_lag: float) -> Trial:
    """The best first-order lag and delay for each input in turn, on a grid."""
    frame, rows, (shortest, _) = problem.frame, problem.seen, problem.lag_bounds
    output = frame.output.scaled(problem.measured)[rows]
    size = max(len(run.time) for run in problem.runs)
    lags = np.unique(
        np.rint(
            np.concatenate([np.arange(25), np.geomspace(1, max(longest_lag, 1), 50)]).clip(
                shortest, longest_lag
            )
        )
    ).astype(int)
    since = np.concatenate([np.arange(len(run.time)) for run in problem.runs])[rows]
    chosen: dict[int, tuple[float, float, int, Array]] = {}
    for i in list(range(len(frame.inputs))) * min(len(frame.inputs), 2):
        signal = frame.inputs[i]
        others = [column for j, (*_, column) in chosen.items() if j != i]
        options = []
        for time in np.geomspace(0.7, size, 14):
            pole = np.exp(-1 / time)
            lagged = [
                lfilter([1 - pole], [1, -pole], (run.inputs[:, i] - run.before[i]) / signal.spread)
                for run in problem.runs
            ]
            columns = np.column_stack(
                [
                    np.concatenate(
                        [
                            shifted(part, lag, 0) + signal.scaled(run.before[i])
                            for part, run in zip(lagged, problem.runs, strict=True)
                        ]
                    )[rows]
                    for lag in lags
                ]
            )
            basis = np.linalg.qr(np.column_stack([np.ones(len(output)), pole**since, *others]))[0]
            left = columns - basis @ (basis.T @ columns)
            wanted = output - basis @ (basis.T @ output)
            costs = wanted @ wanted - (wanted @ left) ** 2 / (np.sum(left**2, axis=0) + 1e-6)
            options.append((float(costs.min()), time, int(lags[costs.argmin()]), columns[:, costs.argmin()]))
        chosen[i] = min(options, key=lambda option: option[0])
    _, times, delays, fitted = zip(*chosen.values(), strict=True)
    *gains, offset = np.linalg.lstsq(np.column_stack([*fitted, np.ones(len(output))]), output, rcond=1e-6)[0]
    return problem.trial(
        FOPDT, [*np.add(delays, 0.2), *np.column_stack([gains, np.log(times)]).ravel(), offset]
    )


def _second_order(problem: Problem, first: Trial) -> Trial:
    lags, rows, offset = sections(first, len(problem.frame.inputs))
    slow, trials = np.exp(rows[:, 1]), []
    for fast, lag, main in (
        (lags * 0.5 + 0.2, lags * 0.5 + 0.3, slow),
        (slow / 3, np.maximum(lags - slow / 4, 1.2), 0.75 * slow),
        (0.3, lags, slow),
    ):
        time = np.sqrt(main * fast)
        trials.append(
            problem.trial(
                SOPDT,
                [
                    *lag,
                    *np.column_stack([rows[:, 0], np.log(time), np.log((main + fast) / (2 * time))]).ravel(),
                    offset,
                ],
                first.starts,
            )
        )
    return problem.best_of(trials)


def _simple_models(problem: Problem, guesses: list[Trial]) -> Probe:
    first = problem.best_of(guesses)
    return Probe(problem, first, _second_order(problem, first))


def _clearly_better(richer: Probe, plainer: Probe) -> bool:
    """By BIC, counting only as many rows as the errors' memory leaves independent."""
    errors = richer.problem.errors(richer.second_order)[richer.problem.seen]
    independent = max(independent_count(errors), 20)
    added = richer.problem.unknown.sum() - plainer.problem.unknown.sum()
    ratio = (plainer.second_order.cost + 1e-6) / (richer.second_order.cost + 1e-6)
    return bool(added > 0 and 2 * independent * np.log(ratio) > added * np.log(independent))


def _stands_in_for_dynamics(richer: Probe, plainer: Probe) -> bool:
    """Whether a free start may only be imitating a slow mode or a drift, which imply other gains.

    In a step test the three look alike. So the test is taken to start at rest, as it should, unless a free
    start leaves only noise or a third of the error.
    """
    errors = richer.problem.errors(richer.second_order)[richer.problem.seen]
    explained = (
        errors.std() < 2 * noise_level(errors) or 3 * richer.second_order.cost < plainer.second_order.cost
    )
    return richer.problem.is_step_test and not explained


def probe(problem: Problem) -> Probe:
    low, high = problem.lag_bounds
    guesses = [_scan(problem, high), _scan(problem, min(low + 3, high))]
    found = _simple_models(problem, guesses)
    problem = replace(problem, scatter=found.second_order.cost)
    # With inputs that never move, the gain rests on knowing the start.
    moving = any(np.ptp(run.inputs, axis=0).any() for run in problem.runs)
    freedoms: list[tuple[int | slice, ...]] = (
        [(slice(EARLIER, None),), (slice(EARLIER, None), LEVEL, SLOPE)] if moving else []
    )
    if len(problem.runs) > 1:
        freedoms.append((OFFSET,))
    for columns in freedoms:
        wider = replace(found.problem, scatter=min(problem.scatter, found.second_order.cost) / 2).freeing(
            *columns
        )
        richer = _simple_models(wider, [found.first_order, *guesses])
        if _clearly_better(richer, found):
            doubtful = columns != (OFFSET,) and _stands_in_for_dynamics(richer, found)
            found = replace(found, unsettled=found.unsettled or richer.second_order) if doubtful else richer
    record = max(len(run.time) for run in problem.runs)
    settles = np.exp(sections(found.first_order, len(problem.frame.inputs))[1][:, 1]).max() < record / 2
    found = replace(
        found,
        problem=replace(
            found.problem, scatter=found.second_order.cost, slowest=record if settles else np.inf
        ),
    )
    gains = sections(found.second_order, len(problem.frame.inputs))[1][:, 0]
    verdicts = [[feedback_in(run, i, np.sign(gain)) for run in problem.runs] for i, gain in enumerate(gains)]
    if any(set(row) == {"hides_plant"} for row in verdicts):
        return replace(found, feedback="hides_plant")
    return found if all(set(row) == {"none"} for row in verdicts) else _in_closed_loop(found)


def _in_closed_loop(found: Probe) -> Probe:
    """Feedback ties the input to the disturbance. Whitened errors and a causal plant undo that bias."""
    low, high = found.problem.lag_bounds
    for _ in range(3):
        whitening, variance = autoregression(found.problem.errors(found.second_order), most=8)
        problem = replace(
            found.problem,
            whitening=whitening,
            lag_bounds=(max(low, 1), max(high, 1)),
            scatter=np.sqrt(variance),
        )
        found = _simple_models(problem, [found.first_order])
    return replace(found, feedback="present")
