/* Put at the start of buffer_room in a sanitizer build.
 *
 * A Buffer's spare capacity would hide an overrun, and its rare moves a stale pointer. So a small one moves at each
 * call, to a block of just the size that buffer_room promises. A large one grows as usual, or the time would be square.
 */
#define TIGHTEN(buffer, more)                                             \
    if ((buffer)->size < 32768) {                                         \
        (buffer)->capacity = (buffer)->size + (more) + 1;                 \
        (buffer)->data = realloc((buffer)->data, (buffer)->capacity);     \
    }
