"""Sections on plants and their free runs."""

from coolfit.reporting.plants.sections import plant_headline, plant_section, simulation_section

__all__ = ["plant_headline", "plant_section", "simulation_section"]
