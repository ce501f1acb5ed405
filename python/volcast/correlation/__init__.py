"""Dynamic correlations, realized covariances and portfolio weights."""
