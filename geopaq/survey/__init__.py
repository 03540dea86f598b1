"""From files to located data, and everything else that has a place."""
