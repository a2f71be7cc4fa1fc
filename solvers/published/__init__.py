"""The published methods on a network, with one variable for each path."""
