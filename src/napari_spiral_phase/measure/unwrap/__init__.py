"""From a wrapped phase to a continuous one."""
