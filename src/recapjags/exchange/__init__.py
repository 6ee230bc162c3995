"""Folders for colleagues to run, and the results that they send back."""
