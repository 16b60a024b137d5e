"""The Long run page."""
