"""The economy as a Mesa model."""
