"""ARX and NARX models: choosing their terms, and their one-step fit."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np

from coolfit.core.records import Array
from coolfit.core.signals import shifted
from coolfit.plants.estimation import Problem, Trial
from coolfit.plants.impulse_responses import past_inputs_of
from coolfit.plants.structures import Polynomial


def _history(problem: Problem, starts: Array, lags: Array, order: int, output: Array) -> Array:
    """The rows that `Polynomial` terms index: one, past outputs, past inputs."""
    runs = np.split(
        problem.frame.output.scaled(output), np.cumsum([len(run.time) for run in problem.runs])[:-1]
    )
    outputs = [np.column_stack([shifted(run, j + 1, np.nan) for j in range(order)]) for run in runs]
    return np.column_stack(
        [np.ones(len(problem.measured)), np.vstack(outputs), *past_inputs_of(problem, starts, lags, order)]
    )


def _one_step_fit(problem: Problem, structure: Polynomial, history: Array, lags: Array, rows: Array) -> Array:
    columns = history[:, np.array(structure.terms)].prod(axis=2)
    usable = rows & np.isfinite(columns).all(axis=1)
    for back in range(1, structure.past_outputs + 1):
        usable[back:] &= rows[:-back]
    return np.concatenate(
        [lags, np.linalg.lstsq(columns[usable], problem.frame.output.scaled(problem.measured[usable]))[0]]
    )


def ranked_terms(
    problem: Problem, lags: Array, order: int, degree: int, most: int
) -> list[tuple[int, int, int]]:
    """Terms in the order that sysidentpy's forward regression picks them, on the longest run."""
    from sysidentpy.basis_function import Polynomial as Basis
    from sysidentpy.model_structure_selection import FROLS
    from sysidentpy.parameter_estimation import LeastSquares

    run = max(problem.runs, key=lambda run: len(run.time))
    frame = problem.frame
    seen = np.isfinite(run.output)
    output = frame.output.scaled(np.interp(run.time, run.time[seen], run.output[seen]))
    # sysidentpy starts input lags at 1, so the inputs go in one sample early.
    inputs = np.column_stack(
        [
            np.roll(signal.scaled(shifted(run.inputs[:, i], int(lags[i]), run.before[i])), -1)
            for i, signal in enumerate(frame.inputs)
        ]
    )
    past = list(range(1, order + 1))
    search = FROLS(
        order_selection=False,
        n_terms=most,
        ylag=past,
        xlag=[past] * len(lags) if len(lags) > 1 else past,
        basis_function=Basis(degree),
        estimator=LeastSquares(),
    )
    with warnings.catch_warnings(action="ignore"):
        search.fit(X=inputs[:6000], y=output[:6000, None])
    factors = [
        [(code // 1000 - 1) * order + code % 1000 if code else 0 for code in term] + [0, 0]
        for term in search.final_model.tolist()
    ]
    return [(term[0], term[1], term[2]) for term in factors]


def polynomial_trial(
    problem: Problem, starts: Array, lags: Array, order: int, terms: list[tuple[int, int, int]], name: str
) -> Trial:
    """ARX stays a one-step least-squares fit. For NARX that is only the start."""
    # The offset, and a direct path from each input, are needed however little they help one step ahead.
    needed = [(0, 0, 0), (1, 0, 0), *((1 + order * (i + 1), 0, 0) for i in range(len(lags)))]
    structure = Polynomial(
        name=name, past_outputs=order, past_inputs=order, terms=tuple(dict.fromkeys([*needed, *terms]))
    )
    direct = partial(
        _one_step_fit, problem, structure, _history(problem, starts, lags, order, problem.measured), lags
    )
    trial = Trial(structure, direct(problem.seen), starts)
    return replace(trial, direct=direct) if name == "arx" else trial


def grown(problem: Problem, trial: Trial, count: int) -> Trial:
    """A NARX model with the `count` further terms that promise to cut its free-run error most."""
    from scipy.signal import lfilter

    form = trial.structure
    inputs = len(problem.frame.inputs)
    assert isinstance(form, Polynomial)
    history = np.nan_to_num(
        _history(
            problem,
            trial.starts,
            trial.parameters[:inputs].round(),
            form.past_outputs,
            problem.predict(trial),
        )
    )
    # Products of past outputs are left out: they are what makes these models blow up.
    new = [
        (b, a, 0)
        for a in range(history.shape[1])
        for b in range(a, history.shape[1])
        if not a or b > form.past_outputs
    ]
    terms = [*form.terms, *(term for term in new if sorted(term) not in map(sorted, form.terms))]
    feedback = np.eye(form.past_outputs + 1)[0]
    for term, weight in zip(form.terms, trial.parameters[inputs:], strict=True):
        for place, factor in enumerate(term):
            if 0 < factor <= form.past_outputs:
                feedback[factor] -= weight * history[:, np.delete(term, place)].prod(axis=1).mean()
    effects = np.nan_to_num(
        lfilter([1], feedback, history[:, np.array(terms)].prod(axis=2), axis=0)[problem.seen]
    ).clip(-1e9, 1e9)
    errors = problem.errors(trial)[problem.seen]
    floor = 1e-8 * np.sum(effects**2, axis=0) + 1e-30
    chosen = []
    for index in range(min(len(form.terms) + count, len(terms))):
        pick = (
            index
            if index < len(form.terms)
            else int(np.argmax((errors @ effects) ** 2 / (np.sum(effects**2, axis=0) + floor)))
        )
        direction = effects[:, pick] / np.sqrt(effects[:, pick] @ effects[:, pick] + floor[pick] * 1e-6)
        effects = effects - np.outer(direction, direction @ effects)
        errors = errors - direction * (direction @ errors)
        chosen.append(terms[pick])
    wider = form.model_copy(update={"terms": tuple(dict.fromkeys(chosen))})
    return Trial(wider, np.pad(trial.parameters, (0, len(wider.terms) - len(form.terms))), trial.starts)
