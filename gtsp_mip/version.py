"""The package's version, where its parts can import it without the package's root."""

__version__ = "1.2.0"
