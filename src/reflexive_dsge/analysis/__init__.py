"""Crisis statistics, fixed points and phases."""
