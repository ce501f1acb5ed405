"""Breaks in the unconditional variance."""
