"""The JSON form of a network, in and out."""
