"""Scoring and comparing estimators."""
