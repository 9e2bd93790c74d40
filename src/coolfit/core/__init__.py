"""Errors, findings, storage and parallel work: what every other layer shares."""
