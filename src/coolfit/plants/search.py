"""Which candidates a log can support, and scoring them in stages."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from coolfit.core.errors import InputError
from coolfit.core.parallel import each
from coolfit.core.signals import NORMAL_95
from coolfit.plants import candidates, trust
from coolfit.plants.estimation import DRIFT, OFFSET, Problem, Trial
from coolfit.plants.heat_balance import HeatBalance
from coolfit.plants.options import STRUCTURES, IdentifyOptions
from coolfit.plants.polynomials import grown
from coolfit.plants.probing import Probe
from coolfit.plants.ranking import EXACT, Scored, score_fit, simplest_as_good
from coolfit.plants.structures import Blocks

Progress = Callable[[str], None]


def beyond_the_log(problem: Problem) -> set[str]:
    """Structures whose nonlinearity these inputs cannot reveal, and which would only fit the disturbances."""
    inputs = np.vstack([np.vstack([run.before, run.inputs]) for run in problem.runs])
    levels = np.rint(12 * (inputs - inputs.min(axis=0)) / (np.ptp(inputs, axis=0) + 1e-300)).astype(int)
    # A level counts if it was held, or the log starts there; a ramp between two levels does not.
    visits = [
        np.bincount(column) + len(column) * (np.arange(column.max() + 1) == column[0]) for column in levels.T
    ]
    if max(np.sum(count > 0.01 * len(inputs)) for count in visits) > 2:
        return set()
    returns = max(
        np.count_nonzero(np.diff(run.inputs[:, i] > signal.low / 2 + signal.high / 2))
        for run in problem.runs
        for i, signal in enumerate(problem.frame.inputs)
    )
    return {"hammerstein", "hammerstein_wiener", "narx", "lag_chain"} | ({"wiener"} if returns < 3 else set())


def search(
    found: Probe, options: IdentifyOptions, balance: HeatBalance | None, progress: Progress
) -> list[Scored]:
    problem = found.problem
    wanted = set(options.structures or STRUCTURES)
    order = options.order
    board: list[Scored] = []
    if not options.structures:
        wanted -= beyond_the_log(problem)

    def score(stage: str, groups: Iterable[list[Trial]], always: bool = False) -> list[Scored]:
        progress(stage)
        roomy = [
            g
            for g in groups
            if (always or g[0].structure.name in wanted) and 3 * len(g[0].parameters) <= problem.seen.sum()
        ]
        scored = each(partial(score_fit, problem), roomy)
        for entry in scored:
            if entry.trial.structure.name in wanted and all(
                entry.trial.structure != other.trial.structure for other in board
            ):
                board.append(entry)
        return scored

    shaped = wanted & {"hammerstein", "wiener", "hammerstein_wiener"}
    simple = [
        [trial]
        for poles, trial in ((1, found.first_order), (2, found.second_order))
        if order in (None, poles)
    ]
    richer = list(candidates.output_error(found, order)) if shaped or "output_error" in wanted else []
    linear = score("transfer functions", simple + richer, always=True)
    if wanted & {"fir", "fir_smooth"} and (found.feedback != "present" or options.structures):
        score("impulse responses", candidates.impulse_responses(found))
    if shaped and linear:
        inner = candidates.SHAPES if shaped - {"wiener"} else ()
        # A nonlinearity can pass for extra dynamics, so the plainest linear part is tried as well.
        bases = {id(entry): entry.trial for entry in (linear[0], simplest_as_good(linear))}.values()
        sides = [*product(inner, ["linear"]), *product(["linear"], candidates.SHAPES)]
        groups = [candidates.block_oriented(problem, base, *pair) for base in bases for pair in sides]  # type: ignore[arg-type]
        single = score("static nonlinearities", groups, always=True)
        ranked = [
            entry.trial.structure
            for entry in sorted(single, key=lambda entry: entry.error)
            if isinstance(entry.trial.structure, Blocks)
        ]
        befores, afters = (
            dict.fromkeys(shape for form in ranked if (shape := getattr(form, side)) != "linear")
            for side in ("before", "after")
        )
        pairs = [*product(list(befores)[:2], list(afters)[:2])]
        score(
            "both nonlinearities",
            [candidates.block_oriented(problem, list(bases)[-1], *pair) for pair in pairs],
        )
    for name in ("arx", "narx"):
        if name in wanted:
            score(name.upper(), candidates.polynomials(found, name, order))
    for _ in range(4):
        leader = min(board, key=lambda entry: entry.error, default=None)
        if (
            leader is None
            or leader.rejected
            or leader.trial.structure.name != "narx"
            or simplest_as_good(board).trial.structure.name != "narx"
        ):
            break
        longer = score("NARX terms by free run", [[grown(problem, leader.trial, count)] for count in (3, 7)])
        if min((entry.error for entry in longer), default=np.inf) + EXACT > 0.98 * leader.error:
            break
    if "lag_chain" in wanted and order in (None, 2):
        score("nonlinear lags", candidates.lag_chains(found))
    if balance:
        score(
            "heat balance",
            [
                group
                for group in candidates.grey_boxes(found, balance)
                if order in (None, getattr(group[0].structure, "masses", 0))
            ],
        )
    if not any(entry.rejected is None for entry in board):
        raise InputError(
            f"no model of {', '.join(sorted(wanted))} is stable and small enough for this log. "
            "Allow other structures or orders, or give more rows."
        )
    return board


def with_drift(found: Probe, chosen: Scored) -> Probe | None:
    """The probe with a steady drift in each run, if that is significant and helps on held-out rows."""
    problem = found.problem.freeing(DRIFT, OFFSET)
    if problem.is_step_test:
        return None
    tried = each(
        partial(score_fit, problem),
        [[found.first_order], [found.second_order], [replace(chosen.trial, direct=None)]],
    )
    best = min(tried, key=lambda entry: entry.error)
    if best.error + EXACT > 0.98 * chosen.error:
        return None
    deviations = problem.unpack(best.trial, np.sqrt(np.diag(trust.covariance(problem, best.trial)))).starts
    if np.all(np.abs(best.trial.starts[:, DRIFT]) < NORMAL_95 * deviations[:, DRIFT]):
        return None
    return replace(found, problem=problem, first_order=tried[0].trial, second_order=tried[1].trial)
