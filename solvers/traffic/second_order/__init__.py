"""The interior-point method that takes over when the sweeps stall."""
