"""DL/T 698.45, the object-oriented protocol: `frame`, `services`, `types`, and the `objects` with their `classes`."""
