"""What the frames share, the fit at each pixel, and its noise."""
