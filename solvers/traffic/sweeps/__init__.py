"""LQP-ADM on the paths generated so far."""
