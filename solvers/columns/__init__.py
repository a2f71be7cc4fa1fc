"""Paths as the columns of a programme: what each uses of some rows of weights, and the search for cheaper ones."""
