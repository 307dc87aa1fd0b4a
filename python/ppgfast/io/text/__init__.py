"""Delimited text, as people and devices write it."""
