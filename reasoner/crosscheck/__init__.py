"""Comparing the runs of all engines and methods, and generating cases for them."""
