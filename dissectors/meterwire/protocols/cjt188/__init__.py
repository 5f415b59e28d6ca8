"""CJ/T 188. Only its header is read."""
