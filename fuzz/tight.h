/* Put at the start of buffer_room in a sanitizer build.
 *
 * A Buffer's spare capacity would hide an overrun, and its rare moves a stale pointer. So a small one moves at each
 * call, to a block of just the size that buffer_room promises. A large one grows as usual, or the time would be square.
 * The moves take most of a run's time, so a fuzzer may turn them off for a while.
 */
int tight_buffers = 1;

#define TIGHTEN(buffer, more)                                             \
    if (tight_buffers && (buffer)->size < 32768) {                        \
        (buffer)->capacity = (buffer)->size + (more) + 1;                 \
        (buffer)->data = realloc((buffer)->data, (buffer)->capacity);     \
    }
