"""What the public functions return: the results of the layers below, able to draw and export.

The charts are imported when something is drawn, since they would slow down every first call.
"""
