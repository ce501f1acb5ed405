"""Value at Risk and Expected Shortfall. Losses are positive numbers."""
