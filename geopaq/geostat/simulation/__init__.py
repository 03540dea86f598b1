"""Gaussian simulation: fields made of waves, their conditioning, and their summaries."""
