"""The pulse cycle by cycle: a common grid of phases, harmonics and cycle statistics."""
