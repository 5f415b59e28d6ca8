"""The compiled modules, in the folders of their sources in cext/. Stubs give the Python side of those that have one."""
