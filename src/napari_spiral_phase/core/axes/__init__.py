"""What each axis of an array means. Files, layers and arrays with `dims` share these rules."""
