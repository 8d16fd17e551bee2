"""Start a time point from what an earlier one showed, which saves most of the search.

`running.py` wraps the pipeline, which knows nothing of this package.
"""
