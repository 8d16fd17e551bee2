"""Labels, tables of regions, and profiles."""
