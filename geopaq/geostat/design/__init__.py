"""Network design: where to add stations, and which to drop."""
