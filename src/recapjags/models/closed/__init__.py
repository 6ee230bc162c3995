"""The eight closed-population models, M0 to Mtbh."""
