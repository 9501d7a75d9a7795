"""What a fit says: the verdict, recessions, moments and what-ifs."""
