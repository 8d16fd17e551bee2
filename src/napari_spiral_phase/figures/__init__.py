"""Matplotlib figures that need no display."""
