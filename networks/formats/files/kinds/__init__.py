"""One module for each kind of file other than plain text. Its `KIND` is found without being listed anywhere."""
