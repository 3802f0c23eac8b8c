"""Planned work and forecasts."""
