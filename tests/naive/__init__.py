"""Plain, slow references that the fast code must equal."""
