"""Experimental structure: variograms and their relatives, and the fitting of models."""
