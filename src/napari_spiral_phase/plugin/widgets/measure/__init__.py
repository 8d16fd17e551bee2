"""The Measure phase widget and its parts."""
