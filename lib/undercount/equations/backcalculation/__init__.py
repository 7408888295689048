"""Infections from what can be seen of them: admissions and deaths give the shape, and surveys give the level.

`unknowns` holds what is fitted. `counts`, `swabs` and `antibodies` are the ways of observing it. `model` puts these
together, `laplace` fits the whole, and `weekly` reads detection rates from the fit.
"""
