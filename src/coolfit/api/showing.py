"""How results show in Jupyter and plot themselves: by the same sections as in a report."""

from typing import Any

from coolfit.core import display
from coolfit.core.errors import InputError, unknown
from coolfit.reporting.blocks import Section


def section_of(result: Any) -> Section | None:
    """Types go by name here, so that showing a table does not import the plants' compiler."""
    from coolfit.reporting import correlations, models, ranking
    from coolfit.reporting.data.reading import table_section

    match kind := type(result).__name__:
        case "Table":
            return table_section(result)
        case "Fit":
            return correlations.fit_section("Fit", result)
        case "Correlation":
            return correlations.law_section(result)
        case "Ranking":
            return ranking.ranking_section("Ranking", result)
        case "ModelRun":
            return models.run_section(result.name, result)
        case "Calibration":
            return models.calibration_section("Calibration", result)

    from coolfit.reporting import loops, plants, systems

    match kind:
        case "PlantModel":
            return plants.plant_section("Plant", result)
        case "Simulation":
            return plants.simulation_section("Simulation", result)
        case "Tuning":
            return loops.loop_section("Controller", result)
        case "Verification":
            return loops.verification_section("Verification", result)
        case "Sizing":
            return systems.jets_section("Jets", result)
        case "HeaterStudy":
            return systems.heater_section("Heater", [result])
    return None


def _html(result: Any) -> str | None:
    from coolfit.reporting.pages import fragment

    section = section_of(result)
    return fragment(section) if section else None


def _plot(result: Any, axes: Any, figure: str | None) -> Any:
    from coolfit.reporting.drawing import plot_on

    section = section_of(result)
    plots = {plot.name: plot for plot in section.plots} if section else {}
    if not section or not plots:
        raise InputError(f"this {type(result).__name__} has nothing to plot.")
    if figure is not None and figure not in plots:
        raise unknown("figure", figure, plots)
    return plot_on(section.chart_of(plots[figure or next(iter(plots))]), axes)


def register() -> None:
    display.plotters[:] = [_plot]
    display.renderers[:] = [_html]
