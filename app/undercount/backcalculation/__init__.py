"""Infections from what can be seen of them: admissions and deaths give the shape, and surveys give the level.

It is a latent Gaussian model, made of the parts in `terms`. `unknowns` holds what is fitted, and `walks` its priors.
`counts`, `swabs` and `antibodies` are the ways of observing it. `model` puts these together, `laplace` fits the whole,
and `weekly` reads detection rates from the fit.
"""
