"""Many stacks at once, lazily, through dask."""
