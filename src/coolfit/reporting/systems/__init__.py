"""Sections on jet sizing and the pool-boiling heater."""

from coolfit.reporting.systems.heaters import heater_headline, heater_section
from coolfit.reporting.systems.jets import jets_headline, jets_section

__all__ = ["heater_headline", "heater_section", "jets_headline", "jets_section"]
