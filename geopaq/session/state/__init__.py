"""What a session holds, and what its saved records mean to the methods."""
