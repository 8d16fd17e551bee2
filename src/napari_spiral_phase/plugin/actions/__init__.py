"""What each button does. None of it needs a window."""
