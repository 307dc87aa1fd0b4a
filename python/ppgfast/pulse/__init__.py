"""Physiology: beats, their timing and shape, rate, spectra, templates and oximetry."""
