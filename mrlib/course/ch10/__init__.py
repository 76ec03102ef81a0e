"""Chapter 10: the scaled link."""
