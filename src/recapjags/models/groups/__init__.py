"""Several populations in one model."""
