"""The economy: `equations` has the whole model to read, and `economy` has the Mesa model."""
