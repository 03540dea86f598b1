"""The checks that every result passes before it is handed over. `FittedMethod` calls them.

Each is a warning with a count and a remedy. None changes a number.
"""
