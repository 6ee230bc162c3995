"""Checks of what makes capture vary."""
