"""The backend protocol and detection, and a folder for each backend."""
