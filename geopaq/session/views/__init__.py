"""What commands show of a result: maps, the cursor's readings and live previews."""
