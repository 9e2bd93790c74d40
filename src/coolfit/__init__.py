"""From raw rig files to a trusted heat-transfer correlation and a safe controller."""

__version__ = "0.1.0"
