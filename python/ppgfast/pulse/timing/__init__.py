"""What the times of beats tell: variability, R peaks and transit time."""
