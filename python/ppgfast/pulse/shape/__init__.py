"""The shape of each pulse: its contour, points and indices, and their reference ranges."""
