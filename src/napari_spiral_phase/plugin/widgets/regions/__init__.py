"""The Regions and profiles widget and its parts."""
