"""Every option, declared once. Nothing numerical is imported, so that parsing is quick."""
