"""Users' own files on the server, and the example files."""
