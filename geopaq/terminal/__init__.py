"""The workstation's screen, in Textual."""
