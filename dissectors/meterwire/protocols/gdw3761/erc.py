from meterwire.protocols.gdw3761 import Chapter

EVENTS: Chapter = {}
