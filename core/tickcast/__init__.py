"""Forecasts that update with every tick."""
