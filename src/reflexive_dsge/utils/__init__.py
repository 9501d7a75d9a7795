"""Errors, checks, progress and compiling. Nothing here knows any economics."""
