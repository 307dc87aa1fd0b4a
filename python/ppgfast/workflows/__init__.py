"""Whole jobs: they work block by block, report progress and save their results."""
