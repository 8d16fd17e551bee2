"""The default's estimate of the shifts and gains: sample, start, then null the ripple."""
