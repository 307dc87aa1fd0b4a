"""Figures, the HTML report and the interactive viewer."""
