"""Rates, modes and the choice between them. Pure."""
