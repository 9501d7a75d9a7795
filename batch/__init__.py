"""Studies: `batch_run_study` is a short one to copy, and `sweep` runs large ones that resume."""
