"""Reading users' files and writing results, without losing anything."""
