"""Chapter 12: your own data."""
