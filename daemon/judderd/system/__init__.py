"""What judderd needs of the system: files, paths, stored formats, the main loop, the bus."""
