"""Spatially explicit capture-recapture."""
