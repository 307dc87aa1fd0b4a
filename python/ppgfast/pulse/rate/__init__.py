"""Pulse rate by window."""
