# What reading a capture may cost. docs/reference/inputs.md states these to users.

cdef enum:
    MAX_BLOCK = 16 * 1024 * 1024  # bytes of a pcap record or a pcapng block
    MAX_INTERFACES = 65536  # in one pcapng section
    MAX_NESTING = 16  # IP headers in one packet
    MAX_FRAGMENTED = 256  # IP datagrams that wait for fragments
    MAX_CONNECTIONS = 250000
    MAX_BRIEF_CONNECTIONS = 32768  # those among them that have had no data yet, or are closing
    MAX_STREAM_BACKLOG = 8 * 1024 * 1024  # bytes that wait in one direction of a connection
    MAX_TOTAL_BACKLOG = 32 * 1024 * 1024

cdef enum:
    SECOND = 1000000000  # in nanoseconds

cdef enum:
    # Seconds of capture time after which something silent is forgotten.
    FRAGMENT_LIFE = 30
    BRIEF_LIFE = 120
    UDP_LIFE = 600
    TCP_LIFE = 7200
