"""What a backend must offer, one module per subject. Arguments arrive already checked."""
