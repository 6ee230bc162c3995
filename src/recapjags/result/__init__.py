"""The result of a run: its diagnostics, its warnings, and its file."""
