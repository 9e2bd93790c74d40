"""How results show in Jupyter: the same sections as in a report."""

from typing import Any

from coolfit.core import display
from coolfit.reporting.blocks import Section


def _section(result: Any) -> Section | None:
    from coolfit.reporting import correlations, data

    kind = type(result).__name__
    if kind == "Table":
        return data.table_section(result)
    if kind in ("Fit", "Correlation"):
        return correlations.fit_section("Fit", result) if kind == "Fit" else correlations.law_section(result)
    from coolfit.reporting import loops, plants

    if kind == "Verification":
        return Section("Verification", loops.verification_blocks("loop", result), "simulated")
    if kind == "Simulation":
        return plants.simulation_section("Simulation", result)
    return (
        plants.plant_section("Plant", result)
        if kind == "PlantModel"
        else loops.loop_section("Controller", result)
        if kind == "Tuning"
        else None
    )


def _html(result: Any) -> str | None:
    from coolfit.reporting.pages import html

    section = _section(result)
    return html(section.title, [section], whole_page=False) if section else None


def register() -> None:
    display.renderers.append(_html)
