"""The step of `model.equations` as compiled code, and the vectors that make it fast."""
