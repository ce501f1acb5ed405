"""Summary statistics and tests on a series or on residuals."""
