"""The commands. Nothing else prints or exits, and nothing here loads NumPy before the thread count is set."""
