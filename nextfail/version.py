"""The release. It stands alone so that every layer can import it."""

__version__ = "0.3.0"
