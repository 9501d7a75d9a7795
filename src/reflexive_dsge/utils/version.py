"""The versions that stored results carry."""

VERSION = "0.2.0"

NUMBERS_VERSION = 1
"""Rises only when a correction changes what a seed gives. Studies resume across all else."""
