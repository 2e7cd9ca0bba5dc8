"""Videos for the tests of media, probe and retime."""
