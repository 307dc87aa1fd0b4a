"""One module for each container, which turns its bytes into signals."""
