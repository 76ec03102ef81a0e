"""Chapter 2: overparameterization."""
