"""What the dialects share, and what they hand on."""
