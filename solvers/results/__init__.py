"""From a solved network to its tables and skims. `catalogue` lists the tables, for the library and the service."""
