"""All that a fit learns from rows, and its cross-validation."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from coolfit.core.errors import InputError
from coolfit.core.parallel import each, generator
from coolfit.core.records import Array
from coolfit.correlations import borrowing, correction
from coolfit.correlations.correlation import Correlation
from coolfit.correlations.options import FitOptions
from coolfit.correlations.result import Fit, feature_matrix
from coolfit.correlations.rows import to_parameters
from coolfit.correlations.setup import Setup
from coolfit.correlations.solver import Problem, solve

_FOLDS = 5
_LEAVE_ONE_OUT = 30


@dataclass(frozen=True)
class Method:
    """Everything that is learned from rows, so that a held-out fold can repeat all of it."""

    problem: Problem
    members: Array | None
    prior: borrowing.Belief | None
    scatter: float
    feature_names: tuple[str, ...]
    features: Array | None
    seed: int

    def learn(self, rows: Array) -> tuple[Array, Problem, list[borrowing.Belief]]:
        problem = self.problem.take(rows)
        if self.prior:
            belief = borrowing.update(problem, self.prior, self.scatter)
            return belief.parameters, problem, [belief]
        parameters, solved = solve(problem)
        if self.members is None:
            return parameters, solved, []
        beliefs = borrowing.pool(solved, parameters, self.members[rows], int(self.members.max()) + 1)
        return beliefs[0].parameters, solved, beliefs

    def logs(self, parameters: Array, beliefs: list[borrowing.Belief]) -> Array:
        logs = self.problem.rows.log_prediction(parameters)
        for index, belief in enumerate(beliefs[1:]):
            logs = np.where(self.members == index, self.problem.rows.log_prediction(belief.parameters), logs)
        return logs

    def correct(self, rows: Array, logs: Array) -> correction.Correction:
        assert self.features is not None
        residuals = np.log(self.problem.rows.actual[rows]) - logs[rows]
        return correction.learn(self.feature_names, self.features[rows], residuals, self.seed)


def method_for(
    law: Correlation, setup: Setup, options: FitOptions, prior: Fit | None, members: Array | None, seed: int
) -> Method:
    problem, count = setup.problem, len(setup.table)
    size, belief, scatter = problem.basis.shape[1], None, 0.0
    if prior:
        old = to_parameters(prior.correlation)
        belief = borrowing.Belief(
            old,
            prior.covariance + borrowing.nozzle_covariance(prior.centre, problem.rows.logged, options.spread),
        )
        own = np.sum(problem.residuals(solve(problem)[0]) ** 2) if count > size else 0.0
        # The earlier scatter counts as ten rows, so that a noisier rig soon shows its own.
        scatter = max(float(np.sqrt((10 * prior.scatter**2 + own) / (10 + max(count - size, 0)))), 1e-6)
        problem = replace(
            problem, start=np.where(setup.free, old, problem.start), basis=np.eye(len(old))[:, setup.free]
        )
    elif count <= size or count < 2:
        raise InputError(
            f"{setup.table.source}: {count} usable rows cannot fit {max(size, 1)} numbers and show "
            "their error. Add rows, fix exponents, or give a prior."
        )
    if not options.correction:
        return Method(problem, members, belief, scatter, (), None, seed)
    if count < correction.FEWEST_ROWS:
        raise InputError(
            f"a learned correction needs {correction.FEWEST_ROWS} rows, not {count}. Remove `correction`."
        )
    scope = law.scope(setup.values)
    # Only the groups, so that the correction stays dimensionless and carries over to other scales.
    varying = [
        name
        for name in law.groups
        if name != law.target and law.response not in law.depends_on(name) and np.ptp(scope[name]) > 0
    ]
    texts = tuple(f"log({name})" if np.all(scope[name] > 0) else name for name in varying)
    return Method(problem, members, belief, scatter, texts, feature_matrix(law, setup.values, texts), seed)


def _held_out(method: Method, split: tuple[Array, Array]) -> tuple[Array, Array]:
    train, test = split
    parameters, _, beliefs = method.learn(train)
    logs = method.logs(parameters, beliefs)
    extra = 0.0 if method.features is None else method.correct(train, logs).log_factor(method.features[test])
    return logs[test], logs[test] + extra


def cross_validate(method: Method, clusters: Array | None, by: str | None) -> tuple[dict[str, Array], str]:

    count = len(method.problem.rows)
    if count < 2:
        return {}, "none"
    if clusters is not None:
        folds = clusters
        described = f"{min(_FOLDS, int(clusters.max()) + 1)} folds by {by}"
    elif count <= _LEAVE_ONE_OUT and method.members is None:
        folds, described = np.arange(count), "leave one out"
    else:
        folds = generator(method.seed, 6).permutation(count) % _FOLDS
        described = f"{_FOLDS} random folds"
    if clusters is not None and clusters.max() >= _FOLDS:
        # Imported only where there are runs to balance, since it takes longer than a small fit.
        from sklearn.model_selection import GroupKFold

        splits = list(GroupKFold(_FOLDS).split(clusters, groups=clusters))
    else:
        splits = [(np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)) for fold in np.unique(folds)]
    logs = np.empty((2, count))
    for (_, test), predicted in zip(splits, each(partial(_held_out, method), splits), strict=True):
        logs[:, test] = predicted
    return {
        "cross_validated": logs[0],
        **({} if method.features is None else {"corrected_cross_validated": logs[1]}),
    }, described
