"""The series that a fit explains: where they come from, and their trend."""
