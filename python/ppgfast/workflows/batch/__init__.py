"""Many recordings into one cohort table."""
