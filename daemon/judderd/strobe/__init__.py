"""The backlight strobe: its waveform and its drivers."""
