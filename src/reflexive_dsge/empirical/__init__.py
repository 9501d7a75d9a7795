"""What the surveys say about the model: their regressions, and calibration against them."""
