"""What commands say, as text."""
