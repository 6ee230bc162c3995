"""The steps of a translation. Unlike a pass, a step may change the data and the initial values.

Each keeps the posterior, or says in its comment that it does not, or refuses by line.
"""
