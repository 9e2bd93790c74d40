"""Fit a correlation to a table."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from coolfit.core.errors import InputError, listed
from coolfit.core.records import Array, Finding, info, warning
from coolfit.core.signals import NORMAL_95, rms
from coolfit.correlations import diagnosis, extent, intervals
from coolfit.correlations.bootstrap import Spread, spread
from coolfit.correlations.correlation import Correlation, in_words
from coolfit.correlations.grouping import Grouping, grouping, origins
from coolfit.correlations.learning import HeldOut, Learned, Method, cross_validate, method_for
from coolfit.correlations.measures import Measures, errors_by
from coolfit.correlations.options import FitOptions
from coolfit.correlations.residuals import Residuals, residual_findings
from coolfit.correlations.result import Fit, Member
from coolfit.correlations.sampling import sample_points
from coolfit.correlations.setup import Setup, prepare
from coolfit.correlations.solver import require_minimum
from coolfit.readers.table import Table


@dataclass(frozen=True)
class _Uncertainty:
    spread: Spread
    systematic: Array
    reaches: intervals.Reaches
    lost: Array
    findings: list[Finding]


@dataclass(frozen=True)
class _Solved:
    """The law fitted to all rows. With pooling, each row is `predicted` by its own member's law."""

    setup: Setup
    method: Method
    learned: Learned
    predicted: Array

    @property
    def actual(self) -> Array:
        return self.setup.problem.rows.actual

    @property
    def groups(self) -> Grouping:
        return self.method.groups


def fit_correlation(
    law: Correlation,
    table: Table,
    options: FitOptions | None = None,
    prior: Fit | None = None,
    resamples: int = 2000,
    seed: int = 0,
    searched: HeldOut | None = None,
) -> Fit:
    """Refit `law`, whose variables are columns of `table`.

    `searched` is from the search that found this law on these rows, and stands in for its cross-validation.
    """
    options = options or FitOptions()
    _check_options(options, law, prior)
    solved = _solved(law, table, options, prior, seed, is_near=bool(prior or searched))
    uncertainty = _uncertainty(solved, prior, resamples, seed)
    held_out = searched or cross_validate(solved.method)
    fit = _result(law, solved, uncertainty, held_out, options)
    return _diagnosed(fit, solved, uncertainty, prior, may_discover=not (searched or options.pool))


def _solved(
    law: Correlation, table: Table, options: FitOptions, prior: Fit | None, seed: int, is_near: bool
) -> _Solved:
    start = law.model_copy(update={"coefficients": prior.correlation.coefficients}) if prior else law
    setup = prepare(start, table, options, is_near)
    groups = rows_together(setup, options, has_prior=prior is not None)
    method = method_for(setup, options, prior, groups, seed)
    learned = method.learn(np.arange(len(setup.table)))
    if not prior:
        require_minimum(learned.solved, learned.unpooled)
    return _Solved(setup, method, learned, method.predictions(learned))


def _result(
    law: Correlation, solved: _Solved, uncertainty: _Uncertainty, held_out: HeldOut, options: FitOptions
) -> Fit:
    """The fit's numbers, before any diagnosis."""
    setup, parameters, found = solved.setup, solved.learned.parameters, uncertainty.spread
    everything = np.arange(len(setup.table))
    gradient = np.nan_to_num(setup.problem.rows.gradient(parameters), posinf=0, neginf=0)
    fluid = law.fluid.name if law.fluid and law.fluid.per_row else None
    pool = options.pool and setup.table.find(options.pool)
    parts = origins(setup.table, [fluid, options.by, options.pool])
    predictions = _predictions(law, solved, held_out)
    return Fit(
        correlation=extent.refitted(setup, parameters),
        estimates=intervals.estimates(setup, law, parameters, found, uncertainty.lost, uncertainty.reaches),
        covariance=found.covariance,
        information=gradient.T @ gradient,
        centre=gradient.mean(axis=0),
        hidden=setup.directions.hidden if uncertainty.lost.any() else np.zeros((0,)),
        **_scatters(solved),
        rows_used=len(everything),
        typical=extent.typical(setup.values, everything),
        target_range=(solved.actual.min(), solved.actual.max()),
        measures={name: Measures.of(values, solved.actual) for name, values in predictions.items()},
        rms_errors=_rms_errors(predictions, solved.actual),
        errors_by=errors_by(
            parts, solved.predicted, solved.actual, held_out.predictions.get("cross_validated")
        ),
        interval_method=found.method,
        validation_method=held_out.method,
        members=_members(law, solved, uncertainty, held_out),
        correction=solved.method.correct(everything, solved.predicted) if options.correction else None,
        points=sample_points(setup, solved.groups, solved.predicted, parts, pool, solved.method.seed),
        findings=(),
    )


def _diagnosed(
    fit: Fit, solved: _Solved, uncertainty: _Uncertainty, prior: Fit | None, may_discover: bool
) -> Fit:
    """The fit with its findings, and the numbers that come with them."""
    setup, learned, groups = solved.setup, solved.learned, solved.groups
    solved_errors, shared = diagnosis.both_sides(fit.correlation, setup.values)
    findings = [*setup.findings, *uncertainty.findings, *groups.findings, *shared]
    if groups.members is not None:
        findings.append(diagnosis.common_law(fit.measures))
    findings += diagnosis.trust_findings(setup, learned.solved, uncertainty.spread, groups, fit.measures)
    differs = None
    if prior:
        findings.append(verdict := diagnosis.against_prior(solved.method, prior))
        differs = verdict.code == "differs"
    else:
        residuals = _residuals(fit.correlation, solved)
        findings += residual_findings(residuals, setup.table, groups, is_own_fit=not learned.belief)
        if may_discover and any(finding.code == "curvature" for finding in findings):
            findings.append(info("try_discover", "`discover` searches for a law that follows the bend."))
    states, said = fit.correlation.fluid_states(setup.values)
    return fit.model_copy(
        update={
            "solved_errors": solved_errors,
            "differs_from_prior": differs,
            "states": tuple(states),
            "findings": (*findings, *said),
        }
    )


def _check_options(options: FitOptions, law: Correlation, prior: Fit | None) -> None:
    if (prior or options.pool or options.correction) and options.loss != "log":
        raise InputError("a prior, pooling and the learned correction work in logs. Use `loss: log`.")
    if prior and (options.pool or options.robust or options.bounds):
        raise InputError("a prior cannot be combined with `pool`, `robust` or `bounds`. Remove one.")
    if options.pool and options.bounds:
        raise InputError("`pool` cannot be combined with `bounds`. Fix the exponent instead.")
    if prior and (prior.correlation.formula, prior.correlation.groups) != (law.formula, law.groups):
        raise InputError(
            f"the prior '{prior.correlation.name}' has other groups than this law. "
            "Use the same form for both."
        )


def _inputs(setup: Setup) -> dict[str, Array]:
    """What the formula varies with, under the user's names, but for anything that holds the response."""
    law = setup.law
    return {
        law.label(name): values
        for name, values in setup.problem.rows.known.items()
        if np.ptp(values) > 0 and law.response not in law.depends_on(name)
    }


def rows_together(setup: Setup, options: FitOptions, has_prior: bool = False) -> Grouping:
    inputs = [*setup.problem.rows.known.values()] if options.replicates else []
    size = 0 if has_prior else setup.problem.basis.shape[1]
    return grouping(setup.table, inputs, size, options.by, options.pool)


def _uncertainty(solved: _Solved, prior: Fit | None, resamples: int, seed: int) -> _Uncertainty:
    setup, learned, groups = solved.setup, solved.learned, solved.groups
    parameters, problem = learned.parameters, learned.solved
    systematic = intervals.systematic_covariance(setup, problem, parameters)
    findings, reaches = [], {}
    if learned.belief:
        source = f"'{prior.correlation.name}' as prior" if prior else "partial pooling"
        found = intervals.from_belief(learned.belief, f"posterior, with {source}")
    else:
        found = spread(problem, parameters, groups.clusters, resamples, seed, groups.settings is not None)
        reaches = intervals.profiled(setup, problem, parameters, found, systematic)
    found = intervals.widened(found, systematic)
    if reaches:
        names = [setup.law.label(list(setup.law.coefficients)[index]) for index in reaches]
        found = replace(found, method=f"{found.method}; profiled for {listed(names, 20)}")
    if prior and groups.by:
        message = (
            f"With a prior, '{groups.by}' sets the held-out folds only; "
            "the intervals take rows as independent."
        )
        findings.append(warning("runs_not_modelled", message))
    lost, doubts = diagnosis.undetermined(setup, parameters, found, reaches, prior)
    return _Uncertainty(found, systematic, reaches, lost, doubts + findings)


def _predictions(law: Correlation, solved: _Solved, held_out: HeldOut) -> dict[str, Array]:
    setup, predictions = solved.setup, {"fit": solved.predicted, **held_out.predictions}
    if law.source:
        published = law.using(setup.law.fluid).predict(setup.values)
        predictions["published"] = np.broadcast_to(published, solved.actual.shape)
    if solved.groups.members is not None:
        predictions["common"] = setup.problem.rows.prediction(solved.learned.parameters)
    return predictions


def _rms_errors(predictions: dict[str, Array], actual: Array) -> dict[str, float]:
    """Where relative errors mean little. As in those, a row with no prediction counts as 100 % off."""
    if not actual.min() < 0 < actual.max():
        return {}
    return {name: rms(np.where(np.isfinite(each), each, 0) - actual) for name, each in predictions.items()}


def _residuals(law: Correlation, solved: _Solved) -> Residuals:
    problem, members = solved.learned.solved, solved.groups.members
    actual, predicted, roots = solved.actual, solved.predicted, np.sqrt(problem.weights)
    names = {law.label(name): name for name in problem.rows.known}
    return Residuals(
        values=roots * (np.log(actual / predicted) if problem.in_logs else actual - predicted),
        jacobian=problem.jacobian(solved.learned.parameters),
        roots=roots,
        scale=np.ones(len(actual)) if problem.in_logs else actual,
        inputs=_inputs(solved.setup),
        rows=np.arange(len(actual)),
        members=np.zeros(len(actual), int) if members is None else members,
        in_words=lambda label, values: in_words(law, names[label], values),
    )


def _scatters(solved: _Solved) -> dict[str, float]:
    """The scatter of a new measurement, enlarged so that 1.96 times it covers 95 %."""
    method, actual, predicted = solved.method, solved.actual, solved.predicted
    if method.prior:
        return {"scatter": method.scatter}
    settings, size = solved.groups.settings, solved.learned.solved.basis.shape[1]
    independent = len(actual) if settings is None else settings.max() + 1
    allowance = float(stdtrit(independent - size, 0.975) / NORMAL_95 / np.sqrt(len(actual) - size))
    alike = actual * predicted > 0
    found = {"scatter": allowance * float(np.linalg.norm(np.log(actual[alike] / predicted[alike])))}
    if not method.problem.in_logs:
        found["linear_scatter"] = allowance * float(np.linalg.norm(actual - predicted))
    return found


def _members(
    law: Correlation, solved: _Solved, uncertainty: _Uncertainty, held_out: HeldOut
) -> dict[str, Member]:
    setup, learned, groups, actual = solved.setup, solved.learned, solved.groups, solved.actual
    predictions = {"fit": solved.predicted, **held_out.predictions}
    members, ranged = {}, extent.ranged(setup)
    for index, (name, belief) in enumerate(zip(groups.member_names, learned.members, strict=False)):
        rows = np.flatnonzero(groups.members == index)
        found = intervals.widened(intervals.from_belief(belief), uncertainty.systematic)
        members[name] = Member(
            estimates=intervals.estimates(setup, law, belief.parameters, found, uncertainty.lost, {}),
            parameters=belief.parameters,
            covariance=found.covariance,
            rows=len(rows),
            scatter=belief.scatter / np.sqrt(np.mean(learned.solved.weights[rows])),
            ranges={key: (values[rows].min(), values[rows].max()) for key, values in ranged.items()},
            target_range=(actual[rows].min(), actual[rows].max()),
            constants=extent.steady(setup, rows),
            measures={key: Measures.of(values[rows], actual[rows]) for key, values in predictions.items()},
        )
    return members
