"""The pupil, and the Zernike terms on it."""
