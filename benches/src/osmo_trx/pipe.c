/* The stand-in's streams: it receives 16-bit I and Q from standard input, and what it transmits goes nowhere. */
#include <lime/LimeSuite.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

static uint64_t now;
static pthread_t starter;

int LMS_RecvStream(lms_stream_t *stream, void *samples, size_t count, lms_stream_meta_t *meta, unsigned ms) {
    size_t size = count * 2 * sizeof(int16_t);
    /* The thread that starts a stream throws its first samples away, so it gets silence. */
    if (pthread_equal(pthread_self(), starter))
        memset(samples, 0, size);
    else
        for (size_t got = 0; got < size;) {
            ssize_t more = read(STDIN_FILENO, (char *)samples + got, size - got);
            if (more <= 0)
                _exit(0);
            got += more;
        }
    meta->timestamp = now;
    now += count;
    return count;
}

int LMS_StartStream(lms_stream_t *stream) {
    starter = pthread_self();
    return 0;
}

int LMS_SendStream(lms_stream_t *stream, const void *samples, size_t count, const lms_stream_meta_t *meta,
                   unsigned ms) {
    return count;
}
