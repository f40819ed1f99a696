/* Calls every function of the library, and prints what comes back. */
#include <at76emu.h>
#include <inttypes.h>
#include <stdio.h>

#define SHOW(call) printf("%s: %d\n", #call, (int)(call))

static void show_frame(struct at76emu *camera, enum at76emu_tap tap)
{
    SHOW(at76emu_run_to_frame(camera, tap, 1));
    const struct at76emu_frame *frame = at76emu_latest_frame(camera, tap);
    const struct at76emu_row *row = &frame->rows[frame->height - 1];
    uint64_t hash = 0;
    for (uint32_t i = 0; i < frame->width * frame->height; i++)
        hash = hash * 31 + frame->samples[i];
    printf("frame %" PRIu64 " at %.9f: %u x %u to %u, layout %d, %" PRIx64 ", charge %.3f\n",
           frame->number, frame->time_s, frame->width, frame->height, frame->max_value,
           (int)frame->layout, hash, frame->electrons ? (double)frame->electrons[4567] : -1);
    printf("row %u: %.9f s at %.9f, gain %.6f, offset %.6f\n", row->sensor_row, row->exposure_s,
           row->sampled_s, row->gain[2], row->offset_ua[2]);
}

static void show_names(struct at76emu *camera)
{
    static const char *const names[] = {
        "GAINR", "END_ROW", "SP",      "r24",          "gpio0", "gpio7",     "uart_rx",     "int",
        "reset", "ee_prgm", "uart_tx", "stream_state", "led",   "indicator", "&__bss_start"};
    for (size_t i = 0; i < sizeof names / sizeof names[0]; i++) {
        int64_t value = 0;
        const enum at76emu_status status = at76emu_read(camera, names[i], &value);
        printf("%s: %d, %" PRId64 "\n", names[i], (int)status, value);
    }
}

static void use_camera(struct at76emu *camera)
{
    uint8_t bytes[18] = {0};
    size_t size = 0;
    struct at76emu_return result = {0};
    SHOW(at76emu_load(camera, "firmware/camera.elf"));
    SHOW(at76emu_run_to_symbol(camera, "main", 1));
    show_frame(camera, AT76EMU_TAP_AUTO);
    SHOW(at76emu_save(camera, "first"));
    SHOW(at76emu_change_scene(camera, (const char *const[]){"scene=fan", "scene.lux=3", NULL}));
    show_frame(camera, AT76EMU_TAP_ADC);
    SHOW(at76emu_restore(camera, "first"));
    show_frame(camera, AT76EMU_TAP_FIFO);
    show_frame(camera, AT76EMU_TAP_USB);
    SHOW(at76emu_run_to_frame(camera, AT76EMU_TAP_PARALLEL, 0.01));
    SHOW(at76emu_write(camera, "gpio7", 1));
    SHOW(at76emu_act(camera, "gpio0 high"));
    show_names(camera);
    SHOW(at76emu_call(camera, "u32 exposure_time_us(u16)", (const int64_t[]){30}, 1, &result));
    printf("%" PRId64 " in %" PRIu64 " cycles\n", result.value, result.cycles);
    SHOW(at76emu_usb_request(camera, (struct at76emu_usb_setup){0x80, 6, 0x100, 0, 18}, bytes,
                             &size));
    printf("%zu bytes, class %u\n", size, bytes[4]);
    SHOW(at76emu_usb_request(camera, (struct at76emu_usb_setup){0x80, 99, 0, 0, 1}, bytes, NULL));
    SHOW(at76emu_write_bytes(camera, "controls", 1, "AB", 2));
    SHOW(at76emu_read_bytes(camera, "controls", 0, bytes, 3));
    printf("%u %u %u at %.9f s\n", bytes[0], bytes[1], bytes[2], at76emu_time(camera));
}

static void use_lcd_counter(struct at76emu *camera)
{
    SHOW(at76emu_load(camera, "missing.elf"));
    SHOW(at76emu_error(camera)[0] != 0);
    SHOW(at76emu_load(camera, "firmware/lcd_counter.elf"));
    SHOW(at76emu_run_to_pin_change(camera, "gpio7", 1));
    SHOW(at76emu_run(camera, 0.5));
    const struct at76emu_diagnostic *found = at76emu_diagnostic_at(camera, 0);
    printf("%" PRIu64 " x %s at %u in %s, first at %.9f s, advice %d\n", found->count, found->id,
           found->pc, found->symbol, found->time_s, found->advice[0] != 0);
}

static void use(void (*steps)(struct at76emu *camera), const char *const *settings)
{
    char error[256];
    struct at76emu *camera = at76emu_create(settings, error, sizeof error);
    if (camera)
        steps(camera);
    else
        puts(error);
    at76emu_destroy(camera);
}

int main(void)
{
    use(use_camera, (const char *const[]){"seed=5", "config=hot.ini", "scene=chart", NULL});
    use(use_lcd_counter,
        (const char *const[]){"ideal", "lcd.fitted=on", "lcd.min_frame_rate=1000", NULL});
    return 0;
}
