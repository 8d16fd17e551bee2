"""The mean of repeated measurements."""
