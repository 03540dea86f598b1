"""One kriging system. Each variant adds constraints or data to it."""
