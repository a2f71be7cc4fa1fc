"""One choice among the tolls that hold the same flows, and how far each of them could move.

A change of the full limits' prices is valid if it keeps each pair's used paths equally dear and an elastic pair's cost
as it is (`freedom`), leaves no price below 0, and makes no other path cheaper (`valid`).
"""
