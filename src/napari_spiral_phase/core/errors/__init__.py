"""Estimate the error of the finished maps, and decide which warnings they need."""
