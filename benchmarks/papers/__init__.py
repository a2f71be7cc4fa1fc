"""The experiments of the four papers, rerun and checked."""
