"""From a solved network to tables and files. The service and the command line share all of it."""
