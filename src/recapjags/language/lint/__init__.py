"""Mistakes in a model, in its author's terms."""
