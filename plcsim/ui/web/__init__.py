"""The browser panel. Only `desk` and what it calls touch the session; the server has a thread of its own."""
