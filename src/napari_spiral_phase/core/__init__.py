"""Arrays in, result out. `pipeline.py` holds the whole method; each step has its own file."""
