"""Stand-ins for compositors that Debian does not package, each written from its source.

Each is a process with a Wayland socket, and with the ways of the named version that matter to a
mode switch. They share no code with judderd.
"""
