"""From a problem to a `Fit`."""
