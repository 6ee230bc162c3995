"""Runs a `Program` in JAGS."""
