"""Checks of the detectors and the state space."""
