"""What every part of the package shares: parameters, shocks, networks and recorded columns."""
