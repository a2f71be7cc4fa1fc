"""How often the solver reaches its tolerance on seeded random networks, and whether it ever claims so falsely."""
