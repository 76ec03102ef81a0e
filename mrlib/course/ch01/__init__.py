"""Chapter 1: the likelihood."""
