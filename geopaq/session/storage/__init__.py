"""Sessions on disk: saved, resumed and recovered."""
