"""What a layer's lines say that its columns do not: where the links meet, how long they are, and where zones lie."""
