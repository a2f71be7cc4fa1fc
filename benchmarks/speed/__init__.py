"""The solver against its peers, and against itself with limits, threads, classes and warm starts."""
