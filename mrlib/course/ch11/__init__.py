"""Chapter 11: priors and missing covariates."""
