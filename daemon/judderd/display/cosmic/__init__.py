"""COSMIC."""
