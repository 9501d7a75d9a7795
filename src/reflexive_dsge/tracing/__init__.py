"""Turning a subclass of `Household` into equations, by running it on stand-ins for its numbers."""
