"""A model, its runs and its calibration on a page."""

from coolfit.reporting.models.calibration import calibration_headline, calibration_section
from coolfit.reporting.models.description import model_section
from coolfit.reporting.models.runs import run_headline, run_section

__all__ = ["calibration_headline", "calibration_section", "model_section", "run_headline", "run_section"]
