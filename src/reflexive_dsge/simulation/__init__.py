"""A running economy, its statistics, and `simulate`."""
