"""Infections from what can be seen of them: admissions and deaths give the shape, and surveys give the level.

`epidemic` holds the unknowns. `counts`, `swabs` and `antibodies` are the ways of observing them. `model` puts these
together, `laplace` fits the whole, and `weekly` reads detection rates from the fit.
"""
