"""BUGS itself: its tree, parser, printer, graph and passes. It knows nothing of animals."""
