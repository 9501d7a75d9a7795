"""Priors, the likelihood, its maximum and the posterior, on plain arrays."""
