"""The queue of runs, and the processes that solve them."""
