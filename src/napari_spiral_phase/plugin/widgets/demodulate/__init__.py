"""The Demodulate widget and its parts."""
