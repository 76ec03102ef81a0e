"""Chapter 5: covariates and coverage."""
