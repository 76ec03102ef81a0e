"""Chapter 3: the Beta model."""
