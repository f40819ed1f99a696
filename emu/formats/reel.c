#include "formats/reel.h"

#include "formats/ffmpeg.h"
#include "formats/matroska.h"
#include "formats/picture_decoders.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define RING_BYTES (256 * MIB)
#define LEAST_RING_FRAMES 4
#define SCALING "flags=area+accurate_rnd+full_chroma_int+bitexact"

struct reel {
    char path[PATH_MAX];
    struct notes *notes;
    double fps;
    char resizing[128]; /* filters */
    double pixel_aspect;
    bool has_own_tags;

    struct ffmpeg ffmpeg;
    struct matroska_reader stream;
    FILE *ring;
    uint64_t frame_bytes;
    size_t first; /* the frames from this up to `next` have been put in the ring */
    size_t next;

    /* FFmpeg repeats the last frame at the clip's end, so there is one more of these than frames.
     */
    double *times_s;
    size_t time_count;
    bool has_ended;
};

const char *file_format_name(const char *path)
{
    static const struct {
        const char *name;
        const char *mark;
        size_t at;
    } formats[] = {
        {"PDF", "%PDF", 0},      {"PostScript", "%!PS", 0},   {"FITS", "SIMPLE  =", 0},
        {"Y4M", "YUV4MPEG2", 0}, {"PAM", "P7\n", 0},          {"PFM", "PF\n", 0},
        {"PFM", "Pf\n", 0},      {"XPM", "/* XPM", 0},        {"Radiance", "#?RADIANCE", 0},
        {"M3U", "#EXTM3U", 0},   {"FFconcat", "ffconcat", 0}, {"HEIC", "ftyphei", 4},
        {"HEIF", "ftypmif", 4},  {"AVIF", "ftypavif", 4},     {"WebP", "WEBP", 8},
        {"ZIP", "PK\3\4", 0},
    };
    char start[1024] = "";
    file_peek(path, (uint8_t *)start, sizeof start - 1);
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (memcmp(start + formats[i].at, formats[i].mark, strlen(formats[i].mark)) == 0)
            return formats[i].name;
    }
    return start[strspn(start, "\xEF\xBB\xBF \t\r\n")] == '<' && strstr(start, "<svg") ? "SVG"
                                                                                       : NULL;
}

/* Matroska counts milliseconds, so time is stretched by 1000. FFmpeg would take a % in the name for
 * a pattern, so such a file is handed over open. */
static bool start_at(struct reel *reel, size_t first, struct error *error)
{
    char times[64] = "PTS-STARTPTS";
    char filters[512];
    char input[PATH_MAX + 8];
    if (reel->fps > 0)
        snprintf(times, sizeof times, "N*1000000000000000/%.0f", fmax(reel->fps * 1e6, 1));
    snprintf(filters, sizeof filters,
             "tpad=stop=1:stop_mode=clone,settb=1/"
             "1000000000,setpts=(%s)*1000,trim=start_frame=%zu,%s" SCALING ",format=rgba|rgba64le",
             times, first, reel->resizing);
    const bool is_handed = strchr(reel->path, '%');
    snprintf(input, sizeof input, "file:%s", is_handed ? "/dev/fd/3" : reel->path);
    // clang-format off
    const char *const arguments[] = {
        "-protocol_whitelist", "file", "-flags", "+bitexact",
        reel->has_own_tags ? "-noautorotate" : "-an", "-i", input,
        "-map", "0:V:0", "-vf", filters, "-vsync", "passthrough", "-enc_time_base", "1:1000",
        "-c:v", "rawvideo", "-allow_raw_vfw", "1", "-f", "matroska", "pipe:", NULL};
    // clang-format on
    const int file = open(reel->path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return FAIL(error, "cannot open: %s", strerror(errno));
    ffmpeg_kill(&reel->ffmpeg);
    const bool ok = ffmpeg_start(&reel->ffmpeg, arguments, false, is_handed ? file : -1, error);
    close(file);
    reel->stream.stream = reel->ffmpeg.pipe;
    reel->first = reel->next = first;
    return ok;
}

static size_t ring_frames(const struct reel *reel)
{
    return LEAST_RING_FRAMES + RING_BYTES / reel->frame_bytes;
}

static bool seek_ring(const struct reel *reel, size_t number)
{
    return fseeko(reel->ring, (off_t)(number % ring_frames(reel) * reel->frame_bytes), SEEK_SET) ==
           0;
}

static bool copy_to_ring(struct reel *reel, struct error *error)
{
    uint8_t bytes[1 << 16];
    bool ok = seek_ring(reel, reel->next);
    for (uint64_t left = reel->frame_bytes, count = 0; ok && left > 0; left -= count) {
        count = fread(bytes, 1, left < sizeof bytes ? left : sizeof bytes, reel->ffmpeg.pipe);
        if (count == 0)
            return FAIL(error, "FFmpeg stopped in the middle of a frame");
        ok = fwrite(bytes, 1, count, reel->ring) == count;
    }
    return (ok && fflush(reel->ring) == 0) ||
           FAIL(error, "cannot write a temporary file: %s", strerror(errno));
}

static bool add_time(struct reel *reel, double time_s, struct error *error)
{
    const size_t count = reel->time_count;
    double *times_s = count & (count - 1)
                          ? reel->times_s
                          : reallocarray(reel->times_s, 2 * count + 1, sizeof *times_s);
    if (!times_s)
        return FAIL_MEMORY(error);
    reel->times_s = times_s;
    /* A frame with no time of its own lasts as long as the one before. */
    const double step_s = count > 1 ? times_s[count - 1] - times_s[count - 2] : 0.04;
    times_s[reel->time_count++] = count == 0                    ? 0
                                  : time_s > times_s[count - 1] ? time_s
                                                                : times_s[count - 1] + step_s;
    return true;
}

/* Returns false at the end, with an empty error if nothing was wrong. */
static bool take_frame(struct reel *reel, struct error *error)
{
    uint64_t time_us = 0;
    uint64_t size = 0;
    error->message[0] = 0;
    if (!reel->ffmpeg.pipe || !matroska_find_frame(&reel->stream, &time_us, &size)) {
        ffmpeg_finish(&reel->ffmpeg, error);
        return false;
    }
    const uint64_t pixels = reel->stream.width * reel->stream.height;
    if (size == 0 || (size != 4 * pixels && size != 8 * pixels) ||
        (reel->time_count > 0 && size != reel->frame_bytes))
        return FAIL(error, "FFmpeg gave a frame of the wrong size");
    reel->frame_bytes = size;
    if (!copy_to_ring(reel, error) ||
        (reel->next == reel->time_count && !add_time(reel, (double)time_us / 1e6, error)))
        return false;
    reel->next++;
    return true;
}

/* Learns one more time, or that there is none. */
static void read_on(struct reel *reel)
{
    struct error error;
    for (const size_t known = reel->time_count; !reel->has_ended && reel->time_count == known;) {
        reel->has_ended = !take_frame(reel, &error);
        if (reel->has_ended && error.message[0])
            notes_add(reel->notes, "%s is damaged or cut short, and loops after %zu frames; %s",
                      reel->path, known - 1, error.message);
    }
}

static bool begin(struct reel *reel, struct error *error)
{
    reel->time_count = 0;
    reel->has_ended = false;
    if (!start_at(reel, 0, error))
        return false;
    while (reel->time_count < 2 && take_frame(reel, error)) {
    }
    if (reel->time_count == 2) {
        read_on(reel);
        return true;
    }
    const char *format = file_format_name(reel->path);
    if (strstr(error->message, "matches no streams") || !error->message[0])
        error_set(error, "there is no picture in it");
    return format ? FAIL_IN(error, "cannot read this %s file; convert it to PNG or MP4", format)
                  : FAIL_IN(error, "not a scene file, picture or video that can be read");
}

/* What is left over is a multiple of 4, so that the middle stays the middle, of the chroma too. */
static double cropped(double length, double needed)
{
    return length - 4 * floor(fmax(length - needed, 0) / 4);
}

/* FFmpeg averages encoded values, not light, so it leaves two texels to a pixel each way. */
static bool choose_resizing(struct reel *reel, struct reel_view view)
{
    const double width = (double)reel->stream.width;
    const double height = (double)reel->stream.height;
    const double wide = width * reel->pixel_aspect / view.width;
    const double high = height / view.height;
    const double texels = view.is_cropped ? fmin(wide, high) : fmax(wide, high);
    const double across = (view.is_stretched ? wide : texels) / reel->pixel_aspect;
    const double down = view.is_stretched ? high : texels;
    const double kept_width = cropped(width, view.width * across);
    const double kept_height = cropped(height, view.height * down);
    const double new_width = ceil(kept_width / fmax(across / 2, 1));
    const double new_height = ceil(kept_height / fmax(down, 1));
    if (new_width * new_height > 0.7 * width * height || width * height < 1e5)
        return false;
    snprintf(reel->resizing, sizeof reel->resizing, "crop=%.0f:%.0f,scale=%.0f:%.0f:", kept_width,
             kept_height, new_width, new_height);
    reel->pixel_aspect *= kept_width / new_width * new_height / kept_height;
    return true;
}

static bool open_reel(struct reel *reel, const char *path, struct reel_view view,
                      struct error *error)
{
    reel->ring = tmpfile();
    if (!reel->ring || fcntl(fileno(reel->ring), F_SETFD, FD_CLOEXEC) != 0)
        return FAIL(error, "cannot make a temporary file: %s", strerror(errno));
    strcpy(reel->resizing, "scale=");
    if (!file_resolve(NULL, path, reel->path, sizeof reel->path, error) || !begin(reel, error))
        return false;
    const struct matroska_reader *track = &reel->stream;
    reel->pixel_aspect = track->display_width && track->display_height
                             ? (double)(track->display_width * track->height) /
                                   (double)(track->display_height * track->width)
                             : 1;
    return reel_is_still(reel) || !choose_resizing(reel, view) || begin(reel, error);
}

struct reel *reel_open(const char *path, struct reel_view view, struct notes *notes,
                       struct error *error)
{
    struct reel *reel = allocate(sizeof *reel, error);
    if (!reel)
        return NULL;
    reel->notes = notes;
    reel->fps = view.fps;
    reel->has_own_tags = file_has_own_tags(path);
    if (open_reel(reel, path, view, error))
        return reel;
    error_locate(error, "%s", path);
    reel_close(reel);
    return NULL;
}

void reel_close(struct reel *reel)
{
    if (!reel)
        return;
    ffmpeg_kill(&reel->ffmpeg);
    if (reel->ring)
        fclose(reel->ring);
    free(reel->times_s);
    free(reel);
}

bool reel_is_still(const struct reel *reel)
{
    return reel->has_ended && reel->time_count == 2;
}

struct showing reel_showing(struct reel *reel, double t)
{
    while (!reel->has_ended && (t < 0 || reel->times_s[reel->time_count - 1] <= t))
        read_on(reel);
    const double length_s = reel->times_s[reel->time_count - 1];
    const double start_s = length_s * floor(t / length_s);
    size_t low = 0;
    for (size_t high = reel->time_count - 1; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        *(reel->times_s[middle] <= t - start_s ? &low : &high) = middle;
    }
    return (struct showing){low, start_s + reel->times_s[low], start_s + reel->times_s[low + 1]};
}

static bool bring_into_ring(struct reel *reel, size_t number, struct error *error)
{
    const bool is_lost = number < reel->first || number + ring_frames(reel) < reel->next ||
                         (number >= reel->next && !reel->ffmpeg.pipe);
    /* Whoever goes back tends to go back a little further. */
    const size_t margin = ring_frames(reel) / 4;
    if (is_lost && !start_at(reel, number > margin ? number - margin : 0, error))
        return false;
    while (reel->next <= number) {
        if (!take_frame(reel, error))
            return error->message[0] ? false : FAIL(error, "it has changed");
    }
    return seek_ring(reel, number);
}

bool reel_read_frame(struct reel *reel, size_t number, struct picture *picture, struct error *error)
{
    const struct matroska_reader *track = &reel->stream;
    struct picture_builder builder = {.space =
                                          color_space_of_codes(track->primaries, track->transfer),
                                      .pixel_aspect = reel->pixel_aspect};
    const size_t count = 4 * track->width;
    const bool is_deep = reel->frame_bytes > count * track->height;
    uint8_t *row = allocate(2 * count, error);
    bool ok = row &&
              (!reel->has_own_tags || picture_builder_read_tags(&builder, reel->path, error)) &&
              bring_into_ring(reel, number, error) &&
              picture_builder_begin(&builder, track->width, track->height,
                                    is_deep ? UINT16_MAX : UINT8_MAX, error);
    for (uint64_t y = 0; ok && y < track->height; y++) {
        ok = fread(row, is_deep ? 2 : 1, count, reel->ring) == count ||
             FAIL(error, "cannot read a temporary file");
        for (size_t i = 0; i < count; i++)
            builder.row[i] = (uint16_t)(is_deep ? row[2 * i + 1] << 8 | row[2 * i] : row[i]);
        picture_builder_add_row(&builder);
    }
    free(row);
    if (builder.picture.note)
        notes_add(reel->notes, "%s: %s", reel->path, builder.picture.note);
    return picture_builder_finish(&builder, ok, picture, error);
}
