"""Writing and opening our own results, without losing anything."""
