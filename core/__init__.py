"""The economics on plain arrays: parameters, skills, network, shocks, the step and its record."""
