"""Filming a screen from the inside, by the checksums of what the kernel scans out."""
