"""The functions that `import geopaq` offers."""
