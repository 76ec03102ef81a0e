"""Chapter 6: deriving the jackknife."""
