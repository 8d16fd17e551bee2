"""Helpers that know nothing of interferometry."""
