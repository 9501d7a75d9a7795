"""The publishers' layouts, each read into the same columns."""
