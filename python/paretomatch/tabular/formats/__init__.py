"""Opens a table in a file or a frame, and writes one."""
