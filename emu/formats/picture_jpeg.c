/* JPEG through libjpeg, with its EXIF orientation through libexif. */
#include "formats/picture_decoders.h"

#include <jerror.h>
#include <jpeglib.h>
#include <libexif/exif-data.h>
#include <setjmp.h>
#include <stdlib.h>

struct jpeg_guard {
    struct jpeg_error_mgr manager;
    jmp_buf escape;
    struct error *error;
};

static void on_error(j_common_ptr jpeg)
{
    struct jpeg_guard *guard = jpeg->client_data;
    char message[JMSG_LENGTH_MAX];
    jpeg->err->format_message(jpeg, message);
    error_set(guard->error, "bad JPEG: %s", message);
    longjmp(guard->escape, 1);
}

/* libjpeg would warn about missing data, and paint it grey. */
static void on_message(j_common_ptr jpeg, int level)
{
    const int code = jpeg->err->msg_code;
    if (level < 0 &&
        (code == JWRN_JPEG_EOF || code == JWRN_HIT_MARKER || code == JWRN_HUFF_BAD_CODE))
        on_error(jpeg);
}

uint32_t exif_orientation(const uint8_t *data, size_t size)
{
    ExifData *exif = exif_data_new_from_data(data, (unsigned int)size);
    if (!exif)
        return 0;
    const ExifEntry *entry = exif_content_get_entry(exif->ifd[EXIF_IFD_0], EXIF_TAG_ORIENTATION);
    const uint32_t orientation =
        entry && entry->size >= 2 ? exif_get_short(entry->data, exif_data_get_byte_order(exif)) : 0;
    exif_data_unref(exif);
    return orientation;
}

static bool read_rows(struct jpeg_decompress_struct *jpeg, struct picture_builder *builder,
                      struct error *error)
{
    jpeg_save_markers(jpeg, JPEG_APP0 + 2, 0xFFFF);
    jpeg_read_header(jpeg, TRUE);
    JOCTET *icc = NULL;
    unsigned int icc_bytes = 0;
    if (jpeg_read_icc_profile(jpeg, &icc, &icc_bytes))
        picture_builder_take_profile(builder, icc, icc_bytes);
    free(icc);
    if (jpeg->X_density > 0)
        builder->pixel_aspect = (double)jpeg->Y_density / jpeg->X_density;
    if (jpeg->num_components == 4)
        return FAIL(error, "the JPEG is CMYK; convert it to RGB");
    if (!picture_builder_begin(builder, jpeg->image_width, jpeg->image_height, 0xFF, error))
        return false;
    jpeg->out_color_space = JCS_EXT_RGBA;
    jpeg_start_decompress(jpeg);
    const uint32_t samples = 4 * jpeg->output_width;
    JSAMPARRAY row = jpeg->mem->alloc_sarray((j_common_ptr)jpeg, JPOOL_IMAGE, samples, 1);
    while (jpeg->output_scanline < jpeg->output_height) {
        jpeg_read_scanlines(jpeg, row, 1);
        for (uint32_t i = 0; i < samples; i++)
            builder->row[i] = row[0][i];
        picture_builder_add_row(builder);
    }
    return true;
}

static bool read_guarded(struct jpeg_decompress_struct *jpeg, struct jpeg_guard *guard,
                         struct picture_builder *builder, const uint8_t *data, size_t size)
{
    if (setjmp(guard->escape))
        return false;
    jpeg_create_decompress(jpeg);
    jpeg_mem_src(jpeg, data, size);
    return read_rows(jpeg, builder, guard->error);
}

bool picture_decode_jpeg(struct picture_builder *builder, const uint8_t *data, size_t size,
                         struct error *error)
{
    struct jpeg_guard guard = {.error = error};
    struct jpeg_decompress_struct jpeg = {.err = jpeg_std_error(&guard.manager),
                                          .client_data = &guard};
    guard.manager.error_exit = on_error;
    guard.manager.emit_message = on_message;
    builder->orientation = exif_orientation(data, size);
    const bool ok = read_guarded(&jpeg, &guard, builder, data, size);
    jpeg_destroy_decompress(&jpeg);
    return ok;
}
