"""Step 3: roads and trips, by the conventions of the program that wrote the files."""
