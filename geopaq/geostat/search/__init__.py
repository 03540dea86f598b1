"""One neighbourhood search for every method."""
