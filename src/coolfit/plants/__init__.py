"""Experiments, model structures, identification and linearisation."""
