"""Chapter 9: the variance of the CJS estimator."""
