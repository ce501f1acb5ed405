"""Univariate volatility models and their fits."""
