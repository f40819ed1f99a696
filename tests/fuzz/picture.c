/* PNM, Y4M, CSV and the tags of TIFF and WebP, which we parse, and our use of libpng and libjpeg.
 */
#include "formats/picture_decoders.h"
#include "formats/series.h"
#include "formats/y4m.h"
#include "fuzz.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static void read_as_log(const char *path)
{
    static const struct unit units[] = {{"px", 1, NULL}, {0}};
    const struct quantity quantities[] = {
        {(const char *const[]){"x", NULL}, units, true, true, false},
        {(const char *const[]){"y", NULL}, units, true, true, true}};
    struct error error;
    struct notes notes = {0};
    struct series series;
    if (series_read(&series, path, quantities, 2, &notes, &error))
        series_at(&series, 1, 0.5);
    series_free(&series);
}

static void read_as_file(const uint8_t *data, size_t size)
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
    struct picture_builder builder = {0};
    picture_builder_read_tags(&builder, path, &error);
    color_profile_close(builder.profile);
    read_as_log(path);
    close(file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    struct picture picture;
    picture_parse(&picture, data, size, &error);
    picture_free(&picture);
    read_as_file(data, size);
    return 0;
}
