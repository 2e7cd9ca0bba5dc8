"""Cinnamon."""
