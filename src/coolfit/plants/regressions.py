"""Models that linear algebra gives directly: FIR by the Wiener-Hopf equations, and ARX and NARX terms."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np

from coolfit.core.records import Array
from coolfit.core.signals import covariances, noise_level
from coolfit.plants.estimation import EARLIER, Problem, Trial
from coolfit.plants.structures import ImpulseResponse, Polynomial

_MOST_KNOTS, _MOST_TAPS = 40, 400


def shifted(values: Array, lag: int, before: float) -> Array:
    return np.concatenate([np.full(min(lag, len(values)), before), values[: max(len(values) - lag, 0)]])


def _past_inputs(problem: Problem, starts: Array, lags: Array, count: int) -> list[Array]:
    """For each input, its scaled values from `lag` to `lag + count - 1` samples ago."""
    return [
        np.vstack(
            [
                np.column_stack(
                    [
                        shifted(
                            signal.scaled(run.inputs[:, i]),
                            int(lags[i]) + j,
                            signal.scaled(run.before[i]) + start[EARLIER + i],
                        )
                        for j in range(count)
                    ]
                )
                for run, start in zip(problem.runs, starts, strict=True)
            ]
        )
        for i, signal in enumerate(problem.frame.inputs)
    ]


def knots_for(taps: int) -> tuple[int, ...]:
    if taps <= _MOST_KNOTS:
        return tuple(range(taps))
    return tuple(np.unique(np.rint((taps - 1) * np.linspace(0, 1, _MOST_KNOTS) ** 1.6)).astype(int).tolist())


def knot_basis(knots: tuple[int, ...]) -> Array:
    return np.column_stack([np.interp(np.arange(knots[-1] + 1), knots, row) for row in np.eye(len(knots))])


def wiener_hopf(regressors: Array, output: Array, knots: tuple[int, ...] | None = None) -> Array:
    """Solves R h = p for the impulse response h, and appends the offset.

    With `knots`, h has a smooth, decaying (tuned-correlated) prior whose size and decay maximise the
    evidence.
    """
    centred, wanted = regressors - regressors.mean(axis=0), output - output.mean()
    auto, cross = centred.T @ centred, centred.T @ wanted
    response = np.linalg.lstsq(auto, cross, rcond=1e-12)[0]
    best = np.inf
    for decay in (2.0, 5.0, 10.0, 20.0) if knots else ():
        shape = np.exp(-decay * np.maximum.outer(knots, knots) / knots[-1]) if knots else np.eye(1)
        root = np.kron(
            np.eye(len(auto) // len(shape)), np.linalg.cholesky(shape + 1e-12 * np.eye(len(shape)))
        )
        strengths, directions = np.linalg.eigh(root.T @ auto @ root)
        strengths = strengths.clip(min=0)
        projected = directions.T @ root.T @ cross
        for weight in np.geomspace(1e-6, 1e6, 25):
            left = max(wanted @ wanted - np.sum(projected**2 / (strengths + weight)), 1e-14)
            if (score := len(wanted) * np.log(left) + np.sum(np.log1p(strengths / weight))) < best:
                response, best = root @ directions @ (projected / (strengths + weight)), score
    return np.append(response, output.mean() - regressors.mean(axis=0) @ response)


def fir_trial(problem: Problem, starts: Array, lags: Array, memory: int, smooth: bool) -> Trial:
    knots = knots_for(int(np.clip(memory, 4, max(min(_MOST_TAPS, len(problem.measured) // 3), 4))))
    regressors = np.hstack(
        [past @ knot_basis(knots) for past in _past_inputs(problem, starts, lags, knots[-1] + 1)]
    )
    output = problem.frame.output.scaled(problem.measured)

    def direct(rows: Array) -> Array:
        return np.concatenate([lags, wiener_hopf(regressors[rows], output[rows], knots if smooth else None)])

    structure = ImpulseResponse(name="fir_smooth" if smooth else "fir", knots=knots)
    return Trial(structure, direct(problem.seen), starts, direct)


def _history(problem: Problem, starts: Array, lags: Array, order: int, output: Array) -> Array:
    """The rows that `Polynomial` terms index: one, past outputs, past inputs."""
    runs = np.split(
        problem.frame.output.scaled(output), np.cumsum([len(run.time) for run in problem.runs])[:-1]
    )
    outputs = [np.column_stack([shifted(run, j + 1, np.nan) for j in range(order)]) for run in runs]
    return np.column_stack(
        [np.ones(len(problem.measured)), np.vstack(outputs), *_past_inputs(problem, starts, lags, order)]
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


def wiener_smooth(values: Array, reach: int = 25, noise: float | None = None) -> Array:
    """The least-squares estimate of a signal under white noise, from `reach` samples on either side."""
    from scipy.linalg import solve_toeplitz

    reach = min(reach, len(values) - 1)
    variance = (noise_level(values) if noise is None else noise) ** 2
    if not variance or not np.ptp(values):
        return values
    # Mirrored, so that the ends of the record do not look like jumps in the signal.
    mirrored = np.tile(np.concatenate([values, values[::-1]]), 2) - values.mean()
    period = 2 * len(values)
    auto = (
        np.array([mirrored[:period] @ mirrored[lag : lag + period] for lag in range(2 * reach + 1)]) / period
    )
    cross = auto[np.abs(np.arange(-reach, reach + 1))] - min(variance, auto[0]) * (
        np.arange(-reach, reach + 1) == 0
    )
    taps = solve_toeplitz(auto, cross)
    return np.asarray(
        np.convolve(np.pad(values - values.mean(), reach, "symmetric"), taps, "valid") + values.mean()
    )


def autoregression(errors: Array, most: int = 20) -> tuple[Array, float]:
    """A series' whitening filter and its innovations' variance, by Yule-Walker with the order by AIC."""
    auto = covariances(errors, errors, min(most, len(errors) // 10))
    whitening = np.ones(1)
    variance = max(float(auto[0]), 1e-30)
    best = (len(errors) * np.log(variance), whitening, variance)
    for order in range(1, len(auto)):
        reflection = float(np.clip(-(whitening @ auto[order:0:-1]) / variance, -0.9999, 0.9999))
        whitening = np.append(whitening, 0) + reflection * np.append(0, whitening[::-1])
        variance *= 1 - reflection**2
        if (score := len(errors) * np.log(variance) + 2 * order) < best[0]:
            best = (score, whitening, variance)
    return best[1], best[2]
