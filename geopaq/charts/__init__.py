"""What each chart shows, as plain data, and the renderers that draw it."""
