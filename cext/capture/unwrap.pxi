# Takes link layers, IP headers and tunnels off a packet.
#
# Each header has a function that moves the cursor past it and names the layer behind it. ICMP leads nowhere, so a
# packet that an error quotes is not traffic. Checksums are not checked: network cards fill them in after the capture.

from libc.stdint cimport int64_t, uint8_t, uint32_t

from meterwire._native.base.cursor cimport Cursor, big_endian, cursor_left, cursor_peek, cursor_take


cdef enum Layer:
    # These end the search.
    OTHER
    SHORT  # the header is not all there
    UNKNOWN_LINK
    NESTED_TOO_DEEP
    TRANSPORT
    # These have a header to take off.
    ETHERNET
    VLAN
    SNAP
    MPLS
    PPPOE
    PPP
    IP
    GRE
    ERSPAN_2
    ERSPAN_3
    UDP_OR_TUNNEL


cdef struct Fragment:
    size_t offset
    bint more


cdef inline void bound(Datagram* datagram, size_t size) noexcept nogil:
    """The payload has this size by its header: drops padding, and counts what the capture lacks."""
    if datagram.measured:
        size = min(size, cursor_left(&datagram.payload) + datagram.missing)
        datagram.measured = False
    cdef size_t captured = min(size, cursor_left(&datagram.payload))
    datagram.payload.end = datagram.payload.at + captured
    datagram.missing = size - captured


# Link layers


cdef Layer link_layer(uint32_t link_type, Cursor* data) noexcept nogil:
    if link_type == 1:
        return ETHERNET
    if link_type == 113:  # Linux SLL
        return typed_header(data, 16, 14)
    if link_type == 276:  # Linux SLL2
        return typed_header(data, 20, 0)
    if link_type in (12, 14, 101, 228, 229):  # raw IP; 12 and 14 are what some systems write for it
        return IP
    if link_type in (0, 108):  # loopback, whose number for IPv6 differs between systems
        return skip(data, 4, IP)
    if link_type in (9, 50):
        return PPP
    if link_type == 204:  # PPP behind a direction
        return skip(data, 1, PPP)
    if link_type == 51:
        return PPPOE
    if link_type == 104:  # Cisco HDLC
        return typed_header(data, 4, 2)
    return UNKNOWN_LINK


cdef inline Layer skip(Cursor* data, size_t size, Layer behind) noexcept nogil:
    return behind if cursor_take(data, size) else SHORT


cdef inline Layer typed_header(Cursor* data, size_t size, size_t type_at) noexcept nogil:
    cdef const uint8_t* header = cursor_take(data, size)
    return by_ethertype(big_endian(header + type_at, 2)) if header else SHORT


cdef inline Layer by_ethertype(size_t ethertype) noexcept nogil:
    if ethertype in (0x0800, 0x86DD):
        return IP
    if ethertype in (0x8100, 0x88A8, 0x9100, 0x9200):
        return VLAN
    if ethertype in (0x8847, 0x8848):
        return MPLS
    if ethertype == 0x8864:
        return PPPOE
    if ethertype == 0x880B:
        return PPP
    if ethertype == 0x6558:
        return ETHERNET
    return SNAP if ethertype <= 1500 else OTHER


cdef Layer snap(Cursor* data) noexcept nogil:
    cdef const uint8_t* header = cursor_peek(data, 6)
    return typed_header(data, 8, 6) if header and big_endian(header, 6) == 0xAAAA03000000ULL else OTHER


cdef Layer mpls(Cursor* data) noexcept nogil:
    """The last label does not say what follows it: IP, or an Ethernet pseudowire with or without a control word."""
    cdef const uint8_t* label = cursor_take(data, 4)
    cdef const uint8_t* behind = cursor_peek(data, 14)
    if label == NULL or behind == NULL:
        return SHORT
    if not label[2] & 1:
        return MPLS
    if behind[0] >> 4 in (4, 6):
        return IP
    if behind[0] >> 4 == 0 and by_ethertype(big_endian(behind + 12, 2)) not in (IP, VLAN):
        return skip(data, 4, ETHERNET)
    return ETHERNET


cdef Layer pppoe(Datagram* datagram) noexcept nogil:
    """Its length holds against that of IP, in which some access servers count Ethernet's padding."""
    cdef const uint8_t* header = cursor_take(&datagram.payload, 6)
    if header == NULL:
        return SHORT
    if big_endian(header + 4, 2):
        bound(datagram, big_endian(header + 4, 2))
        datagram.measured = True
    return PPP


cdef Layer ppp(Cursor* data) noexcept nogil:
    cdef const uint8_t* field = cursor_take(data, 1)
    if field and field[0] == 0xFF:  # address and control
        field = cursor_take(data, 1) if cursor_take(data, 1) else NULL
    if field and field[0] == 0:  # a protocol number that is not compressed
        field = cursor_take(data, 1)
    if field == NULL:
        return SHORT
    return IP if field[0] in (0x21, 0x57) else OTHER


# IP


cdef inline Layer by_protocol(uint8_t protocol) noexcept nogil:
    if protocol == TCP:
        return TRANSPORT
    if protocol == UDP:
        return UDP_OR_TUNNEL
    if protocol in (4, 41):
        return IP
    if protocol == 47:
        return GRE
    return MPLS if protocol == 137 else OTHER


cdef inline Layer ipv4(Datagram* datagram, Fragment* fragment) noexcept nogil:
    cdef const uint8_t* header = cursor_peek(&datagram.payload, 20)
    if header == NULL:
        return SHORT
    cdef size_t header_size = 4 * (header[0] & 15)
    cdef size_t size = big_endian(header + 2, 2)
    if size:  # segmentation offload leaves it 0
        bound(datagram, size)
    if header_size < 20 or not cursor_take(&datagram.payload, header_size):
        return SHORT
    datagram.identification = <uint32_t>big_endian(header + 4, 2)
    datagram.protocol = header[9]
    datagram.source = header + 12
    datagram.destination = header + 16
    datagram.address_size = 4
    fragment.offset = 8 * (big_endian(header + 6, 2) & 0x1FFF)
    fragment.more = header[6] & 0x20 != 0
    return TRANSPORT


cdef Layer ipv6(Datagram* datagram) noexcept nogil:
    cdef const uint8_t* header = cursor_take(&datagram.payload, 40)
    if header == NULL:
        return SHORT
    if big_endian(header + 4, 2):  # offload and jumbograms leave it 0
        bound(datagram, big_endian(header + 4, 2))
    datagram.identification = 0
    datagram.protocol = header[6]
    datagram.source = header + 8
    datagram.destination = header + 24
    datagram.address_size = 16
    return TRANSPORT


cdef inline Layer extensions(Datagram* datagram, Fragment* fragment) noexcept nogil:
    """Takes off extension headers, up to and with a fragment header."""
    cdef const uint8_t* header
    cdef uint8_t kind
    while datagram.protocol in (0, 43, 44, 51, 60, 135):
        kind = datagram.protocol
        header = cursor_take(&datagram.payload, 8)
        if header == NULL:
            return SHORT
        datagram.protocol = header[0]
        if kind == 44:
            datagram.identification = <uint32_t>big_endian(header + 4, 4)
            fragment.offset = big_endian(header + 2, 2) & 0xFFF8
            fragment.more = header[3] & 1
            if fragment.offset or fragment.more:
                break
        elif not cursor_take(&datagram.payload, header[1] * (4 if kind == 51 else 8)):
            return SHORT
    return TRANSPORT


cdef inline int ip(Datagram* datagram, Fragments fragments, int64_t now) except -1 nogil:
    cdef const uint8_t* first = cursor_peek(&datagram.payload, 1)
    if first == NULL:
        return SHORT
    if first[0] >> 4 not in (4, 6):
        return OTHER
    cdef Fragment fragment = Fragment(0, False)
    if (ipv4(datagram, &fragment) if first[0] >> 4 == 4 else ipv6(datagram)) == SHORT:
        return SHORT
    if not (fragment.offset or fragment.more) and extensions(datagram, &fragment) == SHORT:
        return SHORT
    if fragment.offset or fragment.more:
        if datagram.protocol in (1, 50, 58):  # ICMP and ESP are not worth joining
            return OTHER
        if fragments is None or not fragments.add(datagram, fragment.offset, fragment.more, now):
            return SHORT
        if extensions(datagram, &fragment) == SHORT:
            return SHORT
    return by_protocol(datagram.protocol)


# Tunnels


cdef Layer gre(Cursor* data) noexcept nogil:
    cdef const uint8_t* header = cursor_take(data, 4)
    if header == NULL:
        return SHORT
    if header[0] & 0x40:  # source routing
        return OTHER
    cdef bint numbered = header[0] >> 4 & 1
    cdef bint acknowledges = header[1] & 0x87 == 0x81  # PPTP
    if not cursor_take(data, 4 * ((header[0] >> 7) + (header[0] >> 5 & 1) + numbered + acknowledges)):
        return SHORT
    cdef size_t protocol = big_endian(header + 2, 2)
    if protocol == 0x88BE:
        return ERSPAN_2 if numbered else ETHERNET  # type I has no header
    return ERSPAN_3 if protocol == 0x22EB else by_ethertype(protocol)


cdef Layer erspan_3(Cursor* data) noexcept nogil:
    cdef const uint8_t* header = cursor_take(data, 12)
    if header == NULL:
        return SHORT
    return skip(data, 8 * (header[11] & 1), IP if header[10] >> 2 & 31 == 2 else ETHERNET)


cdef inline Layer udp_or_tunnel(Cursor* data) noexcept nogil:
    """A tunnel is known by its port and its header both, since a meter's traffic may use any port."""
    cdef Cursor inner = data[0]
    cdef const uint8_t* header = cursor_take(&inner, 8)
    if header == NULL:
        return SHORT
    cdef size_t source = big_endian(header, 2), destination = big_endian(header + 2, 2)
    cdef Layer layer = OTHER
    if destination in (4789, 8472):
        layer = vxlan(&inner)
    elif destination == 6081:
        layer = geneve(&inner)
    elif destination == 37008:
        layer = tzsp(&inner)
    elif destination == 2152 or source == 2152:
        layer = gtp(&inner, big_endian(header + 4, 2))
    elif destination == 1701 or source == 1701:
        layer = l2tp(&inner)
    if layer in (OTHER, SHORT):
        return TRANSPORT
    data[0] = inner
    return layer


cdef Layer tunnelled_ethernet(const Cursor* data) noexcept nogil:
    """ETHERNET, if what it holds is of a kind that we read."""
    cdef const uint8_t* ethernet = cursor_peek(data, 15)
    cdef Layer inner = by_ethertype(big_endian(ethernet + 12, 2)) if ethernet else OTHER
    return OTHER if inner in (OTHER, SNAP) or (inner == IP and ethernet[14] >> 4 not in (4, 6)) else ETHERNET


cdef Layer vxlan(Cursor* data) noexcept nogil:
    """A receiver must ignore the reserved bits, and several makers use them."""
    cdef const uint8_t* header = cursor_take(data, 8)
    return tunnelled_ethernet(data) if header and header[0] & 0x08 else OTHER


cdef Layer geneve(Cursor* data) noexcept nogil:
    cdef const uint8_t* header = cursor_take(data, 8)
    if header == NULL or header[0] >> 6 or not cursor_take(data, 4 * header[0]):
        return OTHER
    cdef Layer inner = by_ethertype(big_endian(header + 2, 2))
    return tunnelled_ethernet(data) if inner == ETHERNET else IP if inner == IP else OTHER


cdef Layer tzsp(Cursor* data) noexcept nogil:
    """Version 1, a packet received or sent, Ethernet. Tags follow: 0 pads, 1 ends them, and the others have a size."""
    cdef const uint8_t* header = cursor_take(data, 4)
    if header == NULL or big_endian(header, 4) not in (0x01000001, 0x01010001):
        return OTHER
    cdef const uint8_t* tag = cursor_take(data, 1)
    cdef const uint8_t* size
    while tag and tag[0] != 1:
        if tag[0]:
            size = cursor_take(data, 1)
            if size == NULL or not cursor_take(data, size[0]):
                return OTHER
        tag = cursor_take(data, 1)
    return tunnelled_ethernet(data)


cdef Layer gtp(Cursor* data, size_t udp_size) noexcept nogil:
    cdef const uint8_t* header = cursor_take(data, 8)
    if header == NULL or header[0] >> 4 != 3 or header[1] != 0xFF or big_endian(header + 2, 2) + 16 > udp_size:
        return OTHER
    if not header[0] & 7:
        return IP
    cdef const uint8_t* part = cursor_take(data, 4)
    cdef size_t size = 4
    while part and header[0] & 4 and part[size - 1]:  # each part ends in the type of the next
        part = cursor_peek(data, 1)
        size = 4 * part[0] if part else 0
        part = cursor_take(data, size) if size else NULL
    return IP if part else SHORT


cdef Layer l2tp(Cursor* data) noexcept nogil:
    """A data message of version 2, as on the private networks of mobile operators."""
    cdef const uint8_t* header = cursor_take(data, 6)
    if header == NULL or big_endian(header, 2) & 0xB4FF != 2:
        return OTHER
    if not cursor_take(data, (2 if header[0] & 0x40 else 0) + (4 if header[0] & 8 else 0)):
        return SHORT
    cdef const uint8_t* padding
    if header[0] & 2:
        padding = cursor_take(data, 2)
        if padding == NULL or not cursor_take(data, big_endian(padding, 2)):
            return SHORT
    return ppp(data)


cdef inline Layer take_header(Layer layer, Datagram* datagram) noexcept nogil:
    cdef Cursor* data = &datagram.payload
    if layer == ETHERNET:
        return typed_header(data, 14, 12)
    if layer == UDP_OR_TUNNEL:
        return udp_or_tunnel(data)
    if layer == VLAN:
        return typed_header(data, 4, 2)
    if layer == SNAP:
        return snap(data)
    if layer == MPLS:
        return mpls(data)
    if layer == PPPOE:
        return pppoe(datagram)
    if layer == PPP:
        return ppp(data)
    if layer == GRE:
        return gre(data)
    if layer == ERSPAN_2:
        return skip(data, 8, ETHERNET)
    return erspan_3(data)


cdef inline int last_layer(const Packet* packet, Datagram* datagram, Fragments fragments, int64_t now) except -1 nogil:
    datagram.payload = packet.data
    datagram.missing = packet.missing
    datagram.measured = False
    cdef Layer layer = link_layer(packet.link_type, &datagram.payload)
    cdef int depth = 0
    while layer > TRANSPORT:
        if layer != IP:
            layer = take_header(layer, datagram)
        elif depth < MAX_NESTING:
            depth += 1
            layer = <Layer>ip(datagram, fragments, now)
        else:
            return NESTED_TOO_DEEP
    return layer


cdef bint unwrap_early(Packet* packet) except -1 nogil:
    """As unwrap, but it says nothing, and finds no datagram that comes in fragments."""
    packet.is_unwrapped = last_layer(packet, &packet.datagram, None, 0) == TRANSPORT
    return packet.is_unwrapped


cdef inline bint unwrap(Packet* packet, Fragments fragments, Notices notices, int64_t now) except -1 nogil:
    """Finds a packet's innermost datagram. False unless that is TCP or UDP."""
    cdef int layer = TRANSPORT if packet.is_unwrapped else last_layer(packet, &packet.datagram, fragments, now)
    if layer == NESTED_TOO_DEEP:
        notices.once(TOO_DEEP)
    elif layer == UNKNOWN_LINK:
        notices.unknown_link_type(packet.link_type)
    elif packet.datagram.missing and layer != OTHER:
        notices.once(SNAPPED)
    return layer == TRANSPORT
