"""Backtests of many series, on threads or on a cluster."""
