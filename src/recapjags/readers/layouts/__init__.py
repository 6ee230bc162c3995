"""From cells to captures, traps and habitat."""
