"""Tables of the evidence for a plant: its rivals, its errors, and the candidates that lost."""

from coolfit.plants.model import DEPENDENT_BELOW, NOT_WHITE_BELOW, Evidence, PlantModel
from coolfit.reporting.blocks import Grid
from coolfit.reporting.digits import Number, evened, show
from coolfit.reporting.plants.dynamics import dead_time
from coolfit.reporting.plants.responses import letter_of
from coolfit.reporting.plants.words import (
    assumption_of,
    change_unit,
    form_of,
    gain_unit,
    heading,
    slope_unit,
    start_of,
)
from coolfit.reporting.text import symbol

_SMALLEST_P = 1e-4


def _figures(plant: PlantModel, as_slope: bool) -> list[object]:
    """The gain, or the slope at which the slowest mode sets off; that mode's time; and the dead time."""
    linear, delay = plant.linearise(), show(dead_time(plant), 2)
    slowest = float(linear.time_constants.max(initial=plant.frame.sample_time / 7))
    is_endless = plant.structure.name == "integrating"
    gain = linear.direction * abs(linear.gain) / slowest if as_slope else None if is_endless else linear.gain
    return [show(gain, 3), show(None if is_endless else slowest, 3), delay]


def rivals_table(model: PlantModel) -> Grid:
    as_slope = model.structure.name == "integrating"
    explanations = [("model", model, start_of(model), "")]
    explanations += [
        (letter_of(number), rival, *assumption_of(account))
        for number, (account, rival) in enumerate(model.rivals.items())
    ]
    rows = [
        [
            name,
            form_of(plant.structure.name, plant.structure.detail),
            start,
            remark,
            *_figures(plant, as_slope),
        ]
        for name, plant, start, remark in explanations
    ]
    first = heading("slope", slope_unit(model.frame)) if as_slope else heading("gain", gain_unit(model.frame))
    return Grid(
        ["", "form", "start", "fitted with", first, "slowest mode [s]", "dead time [s]"],
        evened(rows),
        f"The model and its rivals, from {symbol(model.frame.inputs[0].name)}",
    )


def errors_table(model: PlantModel, found: Evidence) -> Grid:
    output = model.frame.output
    errors = {"fitted": found.rmse, "held out": found.held_out_rmse, "test": found.test_rmse}
    rows = [
        [name, show(error, 3), show(100 * error / output.spread, 2)]
        for name, error in errors.items()
        if error is not None
    ]
    header = ["rows", heading("RMSE", change_unit(output)), "share of its standard deviation [%]"]
    return Grid(
        header, evened(rows), f"Free-run error of {symbol(output.name)}, fitted on {found.rows:,} samples"
    )


def candidates_table(model: PlantModel, found: Evidence) -> Grid:
    best = {entry.structure: entry for entry in reversed(found.candidates)}
    rows = [
        [
            entry.structure,
            form_of(entry.structure, entry.detail),
            entry.parameters,
            show(entry.held_out_rmse, 3),
            "chosen" if entry.chosen else entry.rejected or "",
        ]
        for entry in found.candidates
        if entry.chosen or entry is best[entry.structure]
    ]
    error = heading("RMSE on held-out blocks", change_unit(model.frame.output))
    caption = f"The best of each structure, out of {len(found.candidates)} tried"
    return Grid(["structure", "form", "parameters", error, "outcome"], evened(rows), caption)


def residuals_table(found: Evidence) -> Grid:
    tests = [("the errors are white", found.whiteness_p, NOT_WHITE_BELOW)]
    tests += [
        (f"the errors do not depend on {symbol(name)}", chance, DEPENDENT_BELOW)
        for name, chance in found.independence_p.items()
    ]
    rows = [
        [claim, _p_value(chance), limit, "rejected" if chance < limit else "not rejected"]
        for claim, chance, limit in tests
    ]
    return Grid(["hypothesis", "p", "limit", "outcome"], rows, "Tests of the free run's errors")


def _p_value(chance: float) -> str:
    return show(chance, 2) if chance >= _SMALLEST_P else Number(f"< {_SMALLEST_P}", chance)
