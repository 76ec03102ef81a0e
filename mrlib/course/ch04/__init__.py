"""Chapter 4: finite mixtures."""
