"""The uplink protocol of China Southern Power Grid. Only its header is read."""
