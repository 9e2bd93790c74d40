"""Expectations on a table."""
