"""Holding samplers against exact posteriors and published tables."""
