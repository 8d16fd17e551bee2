"""Off-axis holograms, whose wave lies in a sideband of the spectrum, clear of the zero order."""
