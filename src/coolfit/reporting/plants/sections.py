"""What is said of a plant, and in what order."""

import math
from functools import partial

from coolfit.plants.error_bound import SUPPORTED_ERROR, supported_band
from coolfit.plants.model import Evidence, PlantModel
from coolfit.plants.options import LINEAR, UNSETTLING
from coolfit.plants.simulation import Simulation
from coolfit.reporting.blocks import Block, Facts, Notes, Plot, Section
from coolfit.reporting.digits import Number, between, show
from coolfit.reporting.plants.dynamics import dynamics_table, equation_of, figures_of, ranges_table
from coolfit.reporting.plants.responses import DRAWS, bode_chart, linearisations_chart, step_chart
from coolfit.reporting.plants.runs import MOST_INPUTS, fit_chart, simulation_chart
from coolfit.reporting.plants.tables import candidates_table, errors_table, residuals_table, rivals_table
from coolfit.reporting.plants.words import change_unit, description, with_unit
from coolfit.reporting.text import symbol


def _brief(cell: str) -> str:
    """Three digits at most. The table has all that the interval supports."""
    return min(cell, show(cell.value, 3), key=len) if isinstance(cell, Number) else cell


def _facts(model: PlantModel) -> Facts:
    gain, *lags, delay = figures_of(model)
    items = [
        (figure.label.capitalize(), with_unit(_brief(figure.cells.value), figure.unit))
        for figure in (gain, *lags[:1], delay)
    ]
    items[0] = (f"{items[0][0]} of {symbol(model.frame.inputs[0].name)}", items[0][1])
    if found := model.evidence:
        is_tested = found.test_rmse is not None
        error = show(found.test_rmse if is_tested else found.held_out_rmse, 2)
        label = "RMSE on test rows" if is_tested else "RMSE, held out"
        items.append((label, with_unit(error, change_unit(model.frame.output))))
        if found.octave_errors is not None:
            band = supported_band(found.octave_errors)
            items.append(("Frequencies supported", f"{between(band, 2)} rad/s" if band else "none"))
    return Facts(items)


def plant_headline(model: PlantModel) -> list[Block]:
    return [_facts(model)]


def _fit_plot(model: PlantModel, found: Evidence) -> Plot:
    caption = (
        "The log, and the model's prediction from the inputs alone. Below are the error, which is the model "
        "less the log, and the inputs."
    )
    if model.structure.name == "unstable":
        caption = "The log, and the model's run, which is held near the log because it is unstable."
    if len(model.frame.inputs) > MOST_INPUTS:
        caption += f" Only the first {MOST_INPUTS} inputs are drawn."
    if any(finding.code == "drift" for finding in model.findings):
        caption += " The prediction includes the fitted drift."
    if found.run and found.run.breaks:
        caption += " Runs lie end to end, with a line between them."
    if found.run and found.run.held_out:
        caption += " The model drawn saw the held-out rows; a second fit, which did not, was scored on them."
    if found.run and found.run.tested:
        caption += " No fit or choice saw the test rows."
    return Plot("free-run", caption, partial(fit_chart, model.frame, found))


def _step_plot(model: PlantModel) -> Plot:
    caption = f"The response to a small step of {symbol(model.frame.inputs[0].name)}, per unit of the step."
    if model.rivals:
        caption += " Where the rivals part from the model, the log does not say which is right."
    return Plot("step", caption, partial(step_chart, model))


def _bode_plot(model: PlantModel) -> Plot:
    caption = f"The frequency response from {symbol(model.frame.inputs[0].name)}, about the mean inputs."
    if model.linearise().direction < 0:
        caption += " The phase leaves out the 180° of an input that lowers the output."
    if model.covariance.any():
        caption += f" The band holds 90 % of {DRAWS} plants drawn from the model's uncertainty."
    if model.evidence and model.evidence.octave_errors is not None:
        caption += " Below is the relative error that the residuals allow in each octave, and its limit."
    return Plot("bode", caption, partial(bode_chart, model))


def _linearised_plots(model: PlantModel) -> list[Block]:
    """None for a linear model, which is its own linearisation."""
    if model.structure.name in (*LINEAR, *UNSETTLING) or not model.linearise().stable:
        return []
    caption = (
        f"A step of {symbol(model.frame.inputs[0].name)} by a tenth of its range, from the mean inputs: the "
        "model, and three linearisations of it. Tuning uses the Taylor series."
    )
    return [Plot("linearised", caption, partial(linearisations_chart, model))]


def _on_frequencies(found: Evidence) -> str:
    if found.octave_errors is None:
        return ""
    limit = f"{100 * SUPPORTED_ERROR:g} %"
    if not (band := supported_band(found.octave_errors)):
        return (
            f"The log supports no band of frequencies: in none do the residuals put the error under {limit}. "
            "Move the actuator further and more often; `coolfit design` writes such a test."
        )
    periods = between((2 * math.pi / band[1], 2 * math.pi / band[0]), 2)
    return (
        f"The log supports {between(band, 2)} rad/s, or periods of {periods} s: there the residuals put the "
        f"model's relative error under {limit}. Elsewhere, the response rests more on the model's form."
    )


def _on_rivals(model: PlantModel) -> list[Block]:
    if not model.rivals:
        return ["This model has no rival explanations."]
    return [
        "A rival is a model that the log cannot rule out, once an unmeasured disturbance is allowed for. It "
        "may have another form or start, or be pushed to the most drift, dead time or gain that still fits. "
        "Tuned gains must hold on each rival of the same sign.",
        rivals_table(model),
    ]


def _evidence_parts(model: PlantModel, found: Evidence) -> list[Section]:
    held_out = (
        "The held-out error is the worse of two checks: blocks left out of the fit in turn and, if the "
        "inputs move before it, the last third of each run."
    )
    choice = (
        "The simplest model that predicts as well as the best is chosen, so it need not have the least "
        "error. The intervals allow for errors that are not white."
    )
    fit: list[Block] = [_fit_plot(model, found), errors_table(model, found), held_out, ranges_table(model)]
    doubts = [_on_frequencies(found), _step_plot(model), _bode_plot(model), *_on_rivals(model)]
    tried: list[Block] = [choice, candidates_table(model, found), residuals_table(found)]
    parts = [
        Section("The model against the log", fit, is_detail=True),
        Section("What the log leaves open", doubts, is_detail=True),
        Section("Candidates and residuals", tried, is_detail=True),
    ]
    if plots := _linearised_plots(model):
        parts.append(Section("Linearisations", plots, is_detail=True))
    return parts


def plant_section(name: str, model: PlantModel, origin: str = "") -> Section:
    blocks: list[Block] = [_facts(model), description(model), *equation_of(model), Notes(model.findings)]
    blocks.append(dynamics_table(model))
    if model.evidence:
        return Section(name, blocks, origin, _evidence_parts(model, model.evidence))
    steps = _linearised_plots(model) or [_step_plot(model)]
    responses = Section("Responses", [*steps, _bode_plot(model), ranges_table(model)], is_detail=True)
    return Section(name, blocks, origin, [responses])


def simulation_section(name: str, run: Simulation) -> Section:
    items = [("Rows predicted", f"{len(run.time):,}")]
    if warm_up := int((~run.scored).sum()):
        items.append(("Rows of warm-up", f"{warm_up:,}"))
    output, caption = symbol(run.output.name), "The model's prediction from the inputs alone"
    if run.rmse is not None:
        items.insert(0, (f"RMSE of {output}", with_unit(show(run.rmse, 3), change_unit(run.output))))
        caption += ", with the log and the error. The warm-up sets the start, and is not scored" * bool(
            warm_up
        )
    blocks: list[Block] = [
        Facts(items),
        f"There is no measured {output} to compare with." if run.rmse is None else "",
        Notes(run.findings),
        Plot("free-run", f"{caption}.", partial(simulation_chart, run)),
    ]
    return Section(name, blocks)
