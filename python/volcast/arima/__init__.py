"""Seasonal ARIMA models and outlier detection."""
