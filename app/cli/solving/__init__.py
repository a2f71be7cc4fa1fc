"""The steps of `wardrop solve`."""
