"""The automatic map: candidates fitted by likelihood, weighed by validation, and averaged."""
