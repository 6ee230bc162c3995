"""Simulated data, and studies of how an estimator behaves on it."""
