"""A network in memory: its columns, curves and routing graph, and the checks on it."""
