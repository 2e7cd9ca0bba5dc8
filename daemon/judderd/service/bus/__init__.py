"""The D-Bus object, its callers, and the calls that wait."""
