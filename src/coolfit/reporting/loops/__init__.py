"""What a report says of tuned and verified loops."""

from coolfit.reporting.loops.gains import Reader, hardware_findings
from coolfit.reporting.loops.sections import loop_headline, loop_section, verification_section

__all__ = ["Reader", "hardware_findings", "loop_headline", "loop_section", "verification_section"]
