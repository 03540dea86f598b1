"""One result for each date, layer or parameter of a survey."""
