"""The settings and their YAML reader."""
