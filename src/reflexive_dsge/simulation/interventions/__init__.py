"""What can be done to a running economy: campaigns, transfers, mixing and forced shocks."""
