"""Arrays in, result out. `pipeline.py` holds the whole method."""
