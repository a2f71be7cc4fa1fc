"""Step 1: from bytes to sheets of cells and matrices, with no regard to what they mean."""
