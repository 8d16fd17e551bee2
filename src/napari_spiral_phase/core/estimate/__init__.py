"""Find the model from the frames: draw a sample, start, null the ripple, and choose."""
