"""Mark-resight."""
