"""How far to trust a result: its valid pixels, and its warnings."""
