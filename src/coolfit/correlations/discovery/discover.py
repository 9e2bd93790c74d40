"""Search for a law inside a cross-validation, and fit the one that is chosen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np

from coolfit.core.errors import InputError, counted, listed
from coolfit.core.parallel import each, generator
from coolfit.core.records import Array, Finding, info, warning
from coolfit.correlations.correlation import Correlation, power_law
from coolfit.correlations.discovery.choosing import Trial
from coolfit.correlations.discovery.left_out import left_out_findings, left_out_of
from coolfit.correlations.discovery.search import is_sound, search
from coolfit.correlations.discovery.shapes import Candidate, Sample
from coolfit.correlations.discovery.transitions import placed, with_transition
from coolfit.correlations.discovery.writing import Written, written
from coolfit.correlations.fitting import fit_correlation, rows_together
from coolfit.correlations.grouping import Grouping
from coolfit.correlations.learning import HeldOut
from coolfit.correlations.options import DiscoverOptions, FitOptions
from coolfit.correlations.result import Fit, FoundLaw, Front
from coolfit.correlations.setup import Setup, prepare
from coolfit.quantities.expressions import parse
from coolfit.quantities.printing import with_numbers
from coolfit.readers.table import Table

_SEARCHED_ROWS = 1500
_FEWEST_SETTINGS, _FEWEST_FOLDS, _FEWEST_CLUSTERS = 10, 3, 8
_UNSEARCHABLE = ("pool", "fixed", "bounds", "robust", "correction")

Laws = Mapping[int, Candidate]


def _search_without(
    sample: Sample, folds: Array, max_size: int, seed: int, left_out: tuple[int, ...]
) -> Laws:
    """Many rows are searched through a sample of them, and the laws then refitted to all."""
    rows = np.flatnonzero(~np.isin(folds, left_out))
    found = search(sample.take(np.sort(generator(seed, 10).permutation(rows)[:_SEARCHED_ROWS])), max_size)
    if len(rows) <= _SEARCHED_ROWS or len(left_out) > 1:
        return found
    refitted = {size: law.fitted(sample.take(rows)) for size, law in found.items()}
    return {size: law for size, law in refitted.items() if is_sound(law)}


@dataclass(frozen=True)
class _Searches:
    """The laws found without each fold, without each pair of folds, and with all rows."""

    sample: Sample
    folds: Array
    clusters: Array
    laws: Mapping[tuple[int, ...], Laws]

    @classmethod
    def run(cls, sample: Sample, folds: Array, clusters: Array, max_size: int, seed: int) -> "_Searches":
        numbers = np.unique(folds).tolist()
        left_out = [(), *combinations(numbers, 1), *combinations(numbers, 2)]
        found = each(partial(_search_without, sample, folds, max_size, seed), left_out)
        return cls(sample, folds, clusters, dict(zip(left_out, found, strict=True)))

    @property
    def with_all_rows(self) -> Laws:
        return self.laws[()]

    def predicted(self, left_out: tuple[int, ...], size: int, rows: Array) -> Array:
        """By the best law of at most this size."""
        allowed = [law for own, law in self.laws[tuple(sorted(left_out))].items() if own <= size]
        return min(allowed, key=lambda law: law.loss).evaluate(self.sample.logs[rows]).value

    def trial(self, *unseen: int) -> Trial:
        """The cross-validation of every size, on all rows but those of the `unseen` fold."""
        rows = ~np.isin(self.folds, unseen)
        predictions = {size: np.empty(len(rows)) for size in self.laws[unseen]}
        for fold in np.unique(self.folds[rows]).tolist():
            for size, values in predictions.items():
                values[self.folds == fold] = self.predicted((fold, *unseen), size, self.folds == fold)
        kept = {size: values[rows] for size, values in predictions.items()}
        return Trial(kept, self.sample.target[rows], self.sample.roots[rows], self.clusters[rows])

    def nested(self) -> Array:
        """Each row's prediction, by a law that was found and chosen without its fold."""
        predictions = np.empty(len(self.folds))
        for fold in np.unique(self.folds).tolist():
            rows = self.folds == fold
            predictions[rows] = self.predicted((fold,), self.trial(fold).chosen(), rows)
        return predictions


def _as_power_law(law: Correlation, options: FitOptions) -> tuple[Correlation, list[str]]:
    refused = [f"`{name}`" for name in _UNSEARCHABLE if getattr(options, name)]
    if refused := refused + ["`loss: linear`"] * (options.loss != "log"):
        raise InputError(
            f"`discover` cannot be combined with {listed(refused)}. Discover the law first, and then fit "
            "its `formula` with those options."
        )
    groups = [name for name in law.groups if name != law.target]
    if not groups:
        raise InputError("`discover` has no groups to search. Give some, or variables that form some.")
    if fitted := [name for name in groups if set(law.expand(name).names()) & set(law.coefficients)]:
        raise InputError(f"the group {fitted[0]} holds a coefficient. Give `discover` groups of your own.")
    formula, coefficients = power_law(groups)
    return law.model_copy(update={"formula": formula, "coefficients": coefficients, "source": ""}), groups


def _with_formula(law: Correlation, text: Written) -> Correlation:
    """Without the groups that the formula leaves out, so that a prediction does not ask for them."""
    kept = [law.target, *parse(text.formula).names()]
    groups = {name: body for name, body in law.groups.items() if name in kept}
    unused = {name: body for name, body in law.groups.items() if name not in kept and body != name}
    changes = {"formula": text.formula, "coefficients": text.coefficients, "groups": groups, "ranges": {}}
    # A kept group may be written in terms of one that was left out.
    law = law.model_copy(update={**changes, "definitions": law.definitions | unused})
    needed = law.inputs()
    return law.model_copy(update={"variables": {n: unit for n, unit in law.variables.items() if n in needed}})


def _fit_written(
    setup: Setup, text: Written, options: FitOptions, resamples: int, seed: int, held_out: HeldOut
) -> Fit:
    held = options.model_copy(update={"fixed": text.held})
    fit = fit_correlation(_with_formula(setup.law, text), setup.table, held, None, resamples, seed, held_out)
    return with_transition(fit, text, setup.problem.rows.known)


def _how_chosen(front: Front) -> Finding:
    message = (
        f"Of the {counted(len(front.laws), 'law')} on the front, this is the simplest that no other beats by "
        "more than chance. Its held-out error includes the search and the choice; its intervals take the "
        "form as given."
    )
    return info("discovered", message)


def _require_enough(source: str, settings: Array, folds: Array) -> None:
    if settings.max() + 1 < _FEWEST_SETTINGS or len(np.unique(folds)) < _FEWEST_FOLDS:
        raise InputError(
            f"{source}: a search needs {_FEWEST_SETTINGS} distinct settings, and with `by` "
            f"{_FEWEST_FOLDS} runs, to hold out. Add data, or `fit` a law of your choice."
        )


def _evidence(together: Grouping, settings: Array) -> tuple[Array, list[Finding]]:
    """The clusters of rows that each count once when two laws are compared."""
    clusters = settings if together.clusters is None else together.clusters
    if not together.by or clusters.max() + 1 >= _FEWEST_CLUSTERS:
        return clusters, []
    message = (
        f"'{together.by}' has too few values to tell a real gain from chance, so the laws are compared "
        "row by row. The chosen law may be larger than it need be."
    )
    return settings, [warning("few_clusters", message)]


def _fit_chosen(searches: _Searches, fit_of_size: Callable[[int], Fit]) -> tuple[Fit, Trial, list[Finding]]:
    """The fit of the chosen size. A size that cannot be fitted leaves the trial, which chooses again."""
    trial, set_aside = searches.trial(), list[Finding]()
    while True:
        size = trial.chosen()
        is_plain = searches.with_all_rows[size].shape.join == "power"
        try:
            fit = fit_of_size(size)
            if is_plain or all(estimate.value is not None for estimate in fit.estimates.values()):
                return fit, trial, set_aside
            reason = "the data cannot determine all its coefficients"
        except InputError:
            if is_plain:
                raise
            reason = "its fit does not converge"
        set_aside.append(warning("law_set_aside", f"A law of {size} coefficients was set aside: {reason}."))
        trial = replace(trial, predictions={n: v for n, v in trial.predictions.items() if n != size})


def _front(trial: Trial, texts: Mapping[int, Written], fit: Fit) -> Front:
    """The chosen law is printed with the coefficients of its `fit`."""
    chosen, laws = trial.chosen(), {}
    for size, errors in trial.front().items():
        coefficients = fit.correlation.coefficients if size == chosen else texts[size].coefficients
        formula = with_numbers(texts[size].formula, {name: f"{v:.6g}" for name, v in coefficients.items()})
        laws[size] = FoundLaw(formula=formula, size=size, cv_mape=errors.mape, cv_rms=errors.rms)
    return Front(laws=tuple(laws.values()), chosen=laws[chosen])


def discover(
    law: Correlation,
    table: Table,
    options: FitOptions,
    limits: DiscoverOptions,
    resamples: int = 2000,
    seed: int = 0,
) -> Fit:
    """The simplest law in the groups of `law` that no other beats by more than chance."""
    law, groups = _as_power_law(law, options)
    setup = prepare(law, table, options)
    rows, together = setup.problem.rows, rows_together(setup, options)
    logs, target = np.log(np.column_stack([rows.known[name] for name in groups])), np.log(rows.actual)
    centres, level, weights = logs.mean(axis=0), float(target.mean()), setup.problem.weights
    sample = Sample(logs - centres, target - level, np.sqrt(weights / weights.mean()))

    folds, described = together.folds(len(rows), seed, small_sets_by_row=False)
    settings = np.unique(logs, axis=0, return_inverse=True)[1].ravel()
    _require_enough(table.source, settings, folds)
    clusters, doubts = _evidence(together, settings)
    searches = _Searches.run(sample, folds, clusters, limits.max_size, seed)
    with np.errstate(over="ignore"):
        predicted = np.exp(searches.nested() + level)
    held_out = HeldOut({"cross_validated": predicted}, f"{described}, search included")

    taken = {*table.names, *law.named_expressions, *law.inputs()}
    texts = {
        size: placed(written(best, groups, centres, level, taken), rows.known)
        for size, best in searches.with_all_rows.items()
    }
    fit, trial, set_aside = _fit_chosen(
        searches, lambda size: _fit_written(setup, texts[size], options, resamples, seed, held_out)
    )
    front = _front(trial, texts, fit)
    unused = left_out_findings(fit.correlation, setup, together, seed)
    findings = [*setup.findings, *doubts, *set_aside, _how_chosen(front), *unused, *fit.findings]
    searched = {"front": front, "left_out": left_out_of(fit.correlation, setup)}
    return fit.model_copy(update=searched | {"findings": tuple(dict.fromkeys(findings))})
