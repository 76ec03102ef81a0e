"""Chapter 7: the jackknife in practice."""
