"""Asking for the parameters of a command."""
