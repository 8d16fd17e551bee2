"""Layers in and out, where they lie, and what was made from what."""
