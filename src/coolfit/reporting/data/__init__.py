"""Sections on what was read, checked and reduced."""

from coolfit.reporting.data.reading import table_section

__all__ = ["table_section"]
