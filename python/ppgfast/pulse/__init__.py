"""Physiology: beats, points, indices, templates, oximetry and the simulator."""
