"""Parameter studies: design, execution and the result store."""
