#include "formats/movie.h"

#include "formats/matroska.h"

#define COLOR_TAGS                                                                     \
    "-colorspace", "bt709", "-color_primaries", "bt709", "-color_trc", "iec61966-2-1", \
        "-color_range", "tv"
#define OPTION_LIMIT 24

static const char to_yuv[] =
    "pad=ceil(iw/2)*2:ceil(ih/2)*2,"
    "scale=out_color_matrix=bt709:out_range=tv:flags=bicubic+accurate_rnd+bitexact,"
    "format=yuv420p";

static const struct container {
    const char *extension;
    uint64_t shortest_us; /* browsers slow a GIF down whose frames are shorter */
    const char *options[OPTION_LIMIT];
} containers[] = {
    {".mp4",
     1,
     {"-vf", to_yuv, COLOR_TAGS, "-c:v", "libx264", "-preset", "fast", "-crf", "18", "-bf", "0",
      "-movflags", "+faststart"}},
    {".webm",
     1000,
     {"-vf", to_yuv, COLOR_TAGS, "-c:v", "libvpx-vp9", "-crf", "24", "-b:v", "0", "-cpu-used",
      "5"}},
    {".gif",
     20000,
     {"-vf", "split[a][b];[a]palettegen=stats_mode=single[p];[b][p]paletteuse=new=1:dither=none"}},
};

static const struct container *container_of(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(containers); i++) {
        if (file_has_extension(path, containers[i].extension))
            return &containers[i];
    }
    return NULL;
}

bool movie_can_save(const char *path)
{
    return container_of(path) != NULL;
}

bool movie_open(struct movie *movie, const char *path, const struct raster *like,
                uint32_t pixel_height, uint64_t period_us, struct error *error)
{
    const struct container *container = container_of(path);
    char target[PATH_MAX + 8];
    snprintf(target, sizeof target, "file:%s", path);
    const char *arguments[2 * OPTION_LIMIT] = {
        "-probesize", "32",     "-f",          "matroska",       "-i",
        "pipe:",      "-vsync", "passthrough", "-enc_time_base", "1:1000000",
        "-threads",   "2",      "-fflags",     "+bitexact",      "-y"};
    size_t count = 0;
    while (arguments[count])
        count++;
    for (size_t i = 0; container->options[i]; i++)
        arguments[count++] = container->options[i];
    arguments[count] = target;
    *movie = (struct movie){.pixel_height = pixel_height, .shortest_us = container->shortest_us};
    if (!ffmpeg_start(&movie->ffmpeg, arguments, true, -1, error))
        return false;
    matroska_write_header(movie->ffmpeg.pipe, like->width, like->height * pixel_height, period_us);
    return true;
}

bool movie_add(struct movie *movie, const struct raster *picture, uint64_t time_us,
               struct error *error)
{
    FILE *pipe = movie->ffmpeg.pipe;
    if (movie->frames > 0 && time_us < movie->last_us + movie->shortest_us)
        return true;
    movie->frames++;
    movie->last_us = time_us;
    const uint32_t height = picture->height * movie->pixel_height;
    matroska_begin_frame(pipe, time_us, (uint64_t)3 * picture->width * height);
    for (uint32_t y = 0; y < height; y++) {
        const uint16_t *row = picture->samples + (size_t)(y / movie->pixel_height) *
                                                     picture->width * picture->channels;
        for (uint32_t i = 0; i < 3 * picture->width; i++)
            putc_unlocked(
                (int)(row[picture->channels == 3 ? i : i / 3] * 256U / (picture->max_value + 1U)),
                pipe);
    }
    return (fflush(pipe) == 0 && !ferror(pipe)) ||
           (movie_close(movie, error) && FAIL(error, "FFmpeg has stopped"));
}

bool movie_close(struct movie *movie, struct error *error)
{
    return ffmpeg_finish(&movie->ffmpeg, error);
}
