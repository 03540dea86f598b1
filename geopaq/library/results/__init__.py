"""What the public functions return: the results of the layers below, able to draw and export."""
