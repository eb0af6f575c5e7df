/* The stand-in's streams, in real time, on the file that test-radio/src/module/tape.rs describes. */
#include <fcntl.h>
#include <lime/LimeSuite.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

/* Samples from transmit to receive, as osmo-trx expects of a LimeSDR: its offset of 96, less its own filters. */
#define DELAY 79
/* A sample of magnitude 1. */
#define SCALE 2000.0f

static struct {
    volatile uint64_t now;
    float values[];
} *tape;
/* Values in each ring, and the time of sample 0. */
static size_t length;
static uint64_t started;

int LMS_StartStream(lms_stream_t *stream) {
    if (tape)
        return 0;
    int file = open("osmocom.tape", O_RDWR);
    off_t size = lseek(file, 0, SEEK_END);
    tape = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (tape == MAP_FAILED)
        abort();
    length = (size - sizeof *tape) / sizeof(float) / 2;
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    started = time.tv_sec * 1000000000ull + time.tv_nsec;
    return 0;
}

/* How many of `left` values come before the ring's end. */
static size_t piece(size_t place, size_t left) { return left < length - place ? left : length - place; }

int LMS_RecvStream(lms_stream_t *stream, void *samples, size_t count, lms_stream_meta_t *meta, unsigned ms) {
    uint64_t due = started + (tape->now + count) * 12000 / 13;
    struct timespec time = {due / 1000000000, due % 1000000000};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL))
        ;
    int16_t *out = samples;
    size_t place = (2 * tape->now + length - 2 * DELAY) % length;
    for (size_t left = 2 * count, some; left; left -= some, out += some, place = 0) {
        some = piece(place, left);
        for (size_t n = 0; n < some; n++)
            out[n] = SCALE * tape->values[place + n];
    }
    meta->timestamp = tape->now;
    tape->now += count;
    return count;
}

int LMS_SendStream(lms_stream_t *stream, const void *samples, size_t count, const lms_stream_meta_t *meta,
                   unsigned ms) {
    const int16_t *in = samples;
    size_t place = 2 * meta->timestamp % length;
    for (size_t left = 2 * count, some; left; left -= some, in += some, place = 0) {
        some = piece(place, left);
        for (size_t n = 0; n < some; n++)
            tape->values[length + place + n] = in[n] * (1 / SCALE);
    }
    return count;
}
