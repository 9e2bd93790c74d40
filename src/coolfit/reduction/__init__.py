"""Thermocouple readings become surface temperature and heat flux."""
