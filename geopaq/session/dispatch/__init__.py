"""How commands are declared, found in the menus and written in a journal."""
