"""Time series: their dates, their order and their unit."""
