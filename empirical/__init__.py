"""Household surveys, their regressions, and calibration against them."""
