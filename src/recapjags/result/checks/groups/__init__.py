"""Checks of what groups are assumed to share."""
