"""Arrays in, frozen results out. Nothing here knows a file, a screen or a session."""
