"""Putting sentences together."""


def joined(*sentences: str) -> str:
    """Join sentences with spaces, leaving out any that are empty."""
    return " ".join(filter(None, sentences))
