"""Transforms of plain arrays. This layer checks the arguments and calls the engine."""
