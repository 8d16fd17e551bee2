"""Results and series to files, and back."""
