"""The compiled modules. Their sources are in cext/; the stubs here give their Python side."""
