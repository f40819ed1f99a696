/* PNM and Y4M, which we parse, and our use of libpng and libjpeg. */
#include "formats/y4m.h"
#include "fuzz.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static void read_as_video(const uint8_t *data, size_t size)
{
    const int file = memfd_create("video", 0);
    if (write(file, data, size) != (ssize_t)size)
        abort();
    char path[64];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    struct error error;
    struct y4m_reader *reader = y4m_open(path, &error);
    for (size_t i = 0; reader && i < y4m_frame_count(reader) && i < 3; i++) {
        struct picture picture = {0};
        y4m_read_frame(reader, i, &picture, &error);
        picture_free(&picture);
    }
    if (reader)
        y4m_close(reader);
    close(file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    struct picture picture;
    picture_parse(&picture, data, size, &error);
    picture_free(&picture);
    read_as_video(data, size);
    return 0;
}
