"""A file for each command of `rdsge`."""
