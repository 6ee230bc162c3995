"""The verbs, as Python functions. The command line is a thin layer over them.

They are in several modules so that a quick command need not import what a slow one needs.
"""
