"""From a wrapped phase or a complex field to a measurement."""
