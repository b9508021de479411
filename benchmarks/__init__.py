"""Measurements, each side by side with a peer or a baseline. Run one with `python -m`."""
