"""From a problem to a `Program`, a step to a file."""
