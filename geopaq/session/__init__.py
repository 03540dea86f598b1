"""The session, the commands that change it, and the journal that records them."""
