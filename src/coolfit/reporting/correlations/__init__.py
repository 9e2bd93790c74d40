"""Sections on published and fitted correlations."""

from coolfit.reporting.correlations.fit import fit_headline, fit_section, proposal_blocks
from coolfit.reporting.correlations.law import law_section

__all__ = ["fit_headline", "fit_section", "law_section", "proposal_blocks"]
