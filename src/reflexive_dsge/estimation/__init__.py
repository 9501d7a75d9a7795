"""Fitting the model to the history of a real economy."""
