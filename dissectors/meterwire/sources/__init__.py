"""Where bytes come from: files, pipes, logs, interfaces and serial ports."""

from meterwire.sources.reading import Input, Pasted, Reading

__all__ = ["Input", "Pasted", "Reading"]
