"""Sections on what was read, checked and reduced."""
