"""Chapter 8: survival."""
