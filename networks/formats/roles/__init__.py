"""Step 2: what each table is, and which column is which field, in what unit."""
