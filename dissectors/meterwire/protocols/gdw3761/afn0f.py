from meterwire.protocols.gdw3761 import Chapter

FUNCTIONS: Chapter = {}
