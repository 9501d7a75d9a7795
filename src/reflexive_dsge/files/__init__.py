"""Reading users' own files, however they were saved."""
