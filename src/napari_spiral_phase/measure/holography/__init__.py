"""The object wave, and its propagation to other planes."""
