"""Picks the backend: the compiled core, or its numba twin."""

from ppgfast._engine.selection import backend_info, config, engine

__all__ = ["backend_info", "config", "engine"]
