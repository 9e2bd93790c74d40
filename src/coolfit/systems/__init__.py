"""Whole devices: the virtual spray rig, jet sizing and the pool-boiling heater."""
