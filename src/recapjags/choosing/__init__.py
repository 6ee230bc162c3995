"""Weighs models of the same data by their evidence, and averages over them."""
