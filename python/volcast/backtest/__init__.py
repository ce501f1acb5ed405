"""Out-of-sample forecasting and the comparison of forecasters."""
