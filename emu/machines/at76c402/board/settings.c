#include "machines/at76c402/board/settings.h"

#include "base/text.h"
#include <linux/usb/ch9.h>

#define SETTINGS_OF struct sensor_config
static const struct setting sensor_settings[] = {
    CHOICE_SETTING("part", part, 'D', "With colour stripes, or black and white", "color", "mono"),
    COUNT_SETTING("first_lit_triplet", first_lit_triplet, 'A', 0, 8, "",
                  "Where the shielded border ends on the left"),
    COUNT_SETTING("first_lit_row", first_lit_row, 'A', 0, 10, "",
                  "Where the shielded border ends at the top"),
    NUMBER_SETTING("color_sensitivity", color_e_per_lux_s, 'A', 0, 1e8, "e-/(lux s)",
                   "Each channel of the colour part in white light; the datasheet's lower bound"),
    NUMBER_SETTING("mono_sensitivity", mono_e_per_lux_s, 'A', 0, 1e8, "e-/(lux s)",
                   "The black-and-white part in white light"),
    TRIPLE_SETTING("red_filter", filter[0], 'A', 0, 1, "Red stripes' weights on linear R, G and B"),
    TRIPLE_SETTING("green_filter", filter[1], 'A', 0, 1, "Green stripes' weights"),
    TRIPLE_SETTING("blue_filter", filter[2], 'A', 0, 1, "Blue stripes' weights"),
    NUMBER_SETTING("full_well", full_well_e, 'A', 1, 1e7, "e-", "Charge at saturation"),
    NUMBER_SETTING("conversion_gain", conversion_na_per_e, 'D', 1e-3, 1e3, "nA/e-",
                   "Current for each electron"),
    NUMBER_SETTING("read_noise", read_noise_e, 'A', 0, 1e5, "e- rms", "From the 60 dB range"),
    NUMBER_SETTING("dark_current", dark_e_per_s, 'A', 0, 1e8, "e-/s",
                   "At 25 C; the datasheet's 0.3 nA/cm2 over a whole pixel"),
    NUMBER_SETTING("dark_doubling", dark_doubling_c, 'A', 2, 100, "C",
                   "The warming that doubles dark current"),
    NUMBER_SETTING("temperature", temperature_c, '-', -60, 125, "C", "Of the die"),
    NUMBER_SETTING("dark_spread", dark_spread, 'A', 0, 1, "",
                   "Pixel-to-pixel rms of dark current, as a fraction"),
    NUMBER_SETTING("gain_spread", gain_spread, 'A', 0, 1, "",
                   "Pixel-to-pixel rms of sensitivity, as a fraction"),
    NUMBER_SETTING("column_sigma", column_sigma, 'A', 0, 1, "",
                   "Rms of the column offsets, as a fraction of saturation"),
    NUMBER_SETTING("column_limit", column_limit, 'D', 0, 1, "",
                   "Largest column offset, as a fraction of saturation"),
    COUNT_SETTING("hot_pixels", hot_pixels, 'A', 0, 100000, "", "How many, at seeded places"),
    NUMBER_SETTING("hot_pixel_factor", hot_pixel_factor, 'A', 0, 1e6, "",
                   "A hot pixel's dark current over the average"),
    NUMBER_SETTING("adc_full_scale", adc_full_scale_ua, 'A', 0.01, 1e4, "uA",
                   "The current that would give code 1024"),
    NUMBER_SETTING("row_blanking", row_blanking_us, 'A', 0.1, 1e4, "us",
                   "From the start of a row slot to the sampling"),
    COUNT_SETTING("fifo_side", fifo_side_bytes, 'A', 1, LINE_FIFO_MAX_SIDE_BYTES, "bytes",
                  "Each of the line FIFO's two sides"),
    {0},
};
#undef SETTINGS_OF

#define SETTINGS_OF struct noise_switches
static const struct setting noise_settings[] = {
    SWITCH_SETTING("shot", shot, 'A', "Poisson noise of light and dark current"),
    SWITCH_SETTING("read", read, 'A', "Read noise"),
    SWITCH_SETTING("dark_current", dark_current, 'D', "Dark current"),
    SWITCH_SETTING("dark_spread", dark_spread, 'A', "Fixed pattern of dark current"),
    SWITCH_SETTING("gain_spread", gain_spread, 'A', "Fixed pattern of sensitivity"),
    SWITCH_SETTING("column_pattern", column_pattern, 'D', "Fixed pattern of column offsets"),
    SWITCH_SETTING("hot_pixels", hot_pixels, 'A', "The hot pixels that sensor.hot_pixels asks for"),
    SWITCH_SETTING("power_on_charge", power_on_charge, 'A', "Random charge at power-on"),
    {0},
};
#undef SETTINGS_OF

#define SETTINGS_OF struct memory_config
static const struct setting memory_settings[] = {
    CHOICE_SETTING("kind", kind, 'A', "The EE_MODE pin: an AT25640 or an AT45DB041", "eeprom",
                   "dataflash"),
    NUMBER_SETTING("spi_clock", spi_hz, 'A', 1e4, 24e6, "Hz",
                   "Rounded to a whole number of 48 MHz ticks"),
    DURATION_SETTING("flash_transfer", flash_transfer_s, 'A', 0, 1,
                     "DataFlash page to buffer, or compare"),
    DURATION_SETTING("flash_program", flash_program_s, 'A', 0, 1, "Programming an erased page"),
    DURATION_SETTING("flash_erase_program", flash_erase_program_s, 'A', 0, 1,
                     "Erasing and programming a page"),
    {0},
};
#undef SETTINGS_OF

#define SETTINGS_OF struct at76_settings
static const struct setting board_settings[] = {
    CHOICE_SETTING("mode", chip.mode, 'D', "The OP_MODE pin", "usb", "parallel"),
    COUNT_SETTING("parallel_clock", chip.parallel_clock_hz, 'D', 1e6, 16e6, "Hz",
                  "The CPU clock in parallel-port mode; must divide 48 MHz"),
    CHOICE_SETTING("analog_port", chip.sensor.analog_port, 'A',
                   "What joins the analog access port's outputs to its inputs", "open", "linked",
                   "power_law"),
    NUMBER_SETTING("analog_exponent", chip.sensor.analog_port_exponent, 'A', 0.05, 20, "",
                   "Of that power law, which keeps the ADC's full scale in place"),
    COUNT_SETTING("gpio_inputs", board.gpio_inputs, '-', 0, 255, "",
                  "The levels that the board puts on the GPIO pins at power-on, pin 0 lowest"),
    COUNT_SETTING("baud", board.baud, '-', 0, 4e6, "bit/s",
                  "The terminal on the UART pins, 8N1; 0 removes it"),
    CHOICE_SETTING("shutter", board.shutter, '-',
                   "The pin that closes a mechanical shutter when high", "none", "gpio0", "gpio1",
                   "gpio2", "gpio3", "gpio4", "gpio5", "gpio6", "gpio7"),
    DURATION_SETTING("shutter_delay", board.shutter_delay_s, 'A', 0, 1,
                     "From that pin changing to the light changing"),
    {0},
};
#undef SETTINGS_OF

#define SETTINGS_OF struct lcd_config
static const struct setting lcd_settings[] = {
    SWITCH_SETTING("fitted", fitted, '-', "A seven-segment glass on the GPIO pins"),
    COUNT_SETTING("common_pin", common_pin, '-', 0, 7, "",
                  "The other seven pins, in rising order, are segments a to g"),
    NUMBER_SETTING("supply", supply_v, 'D', 0, 10, "V", "A pin's high level"),
    NUMBER_SETTING("threshold", threshold_v, 'A', 0, 10, "V rms", "A segment shows above this"),
    NUMBER_SETTING("dc_limit", dc_limit_v, 'A', 0, 10, "V",
                   "A larger mean over a second raises lcd-dc"),
    NUMBER_SETTING("min_frame_rate", min_frame_hz, 'A', 5, 1000, "Hz",
                   "A slower drive raises lcd-frame-rate"),
    {0},
};
#undef SETTINGS_OF

#define SETTINGS_OF struct host_config
static const struct setting host_settings[] = {
    CHOICE_SETTING("plug", plug, '-', "Whether a built-in host plugs in; --host sets it", "auto",
                   "none"),
    DURATION_SETTING("attach_delay", attach_delay_s, 'A', 0, 10,
                     "From firmware being ready for a host to the host's first move"),
    DURATION_SETTING("reset_time", reset_s, 'A', 1e-6, 1, "Length of a host's reset"),
    DURATION_SETTING("reset_recovery", reset_recovery_s, 'A', 0, 1,
                     "USB: the wait after a reset or a resume"),
    DURATION_SETTING("address_recovery", address_recovery_s, 'A', 0, 1,
                     "USB: the wait after SET_ADDRESS"),
    DURATION_SETTING("nak_retry", nak_retry_s, 'A', 0, 1e-3, "USB: from a NAK to the next token"),
    NUMBER_SETTING("error_rate", error_rate, '-', 0, 1, "",
                   "USB: the chance that a packet is corrupted, seeded"),
    COUNT_SETTING("format", video_format, '-', 1, 255, "", "USB: the bFormatIndex to stream"),
    COUNT_SETTING("frame", video_frame, '-', 1, 255, "", "USB: the bFrameIndex to stream"),
    DURATION_SETTING("word_time", word_s, 'A', 2e-8, 1e-3,
                     "Parallel port: one 16-bit word or one mailbox access"),
    SWITCH_SETTING("ten_bits", ten_bits, '-', "Parallel port: one ADC code a word, not two bytes"),
    SWITCH_SETTING("take_image", take_image, '-',
                   "Parallel port: send that command after every reset"),
    COUNT_SETTING("endpoint", endpoint, '-', 0, 0x8F, "",
                  "USB: an IN endpoint, such as 0x81, whose bytes are frames; 0 for Video Class"),
    COUNT_SETTING("width", width, '-', 1, SENSOR_COLUMNS, "pixels",
                  "The frame size that the host expects of that endpoint, or of the parallel port"),
    COUNT_SETTING("height", height, '-', 1, SENSOR_ROWS, "pixels", "Likewise"),
    {0},
};
#undef SETTINGS_OF

static const struct section sections[] = {

    {"sensor", sensor_settings, offsetof(struct at76_settings, chip.sensor)},
    {"noise", noise_settings, offsetof(struct at76_settings, chip.sensor.noise)},
    {"board", board_settings, 0},
    {"memory", memory_settings, offsetof(struct at76_settings, chip.memory)},
    {"lcd", lcd_settings, offsetof(struct at76_settings, board.lcd)},
    {"host", host_settings, offsetof(struct at76_settings, host)},
    {0},
};

static void set_defaults(struct settings *common)
{
    struct at76_settings *settings = (struct at76_settings *)common;
    settings->chip = chip_config_default();
    settings->host = host_config_default();
    settings->board = (struct board_config){
        .baud = 115200,
        .shutter_delay_s = 1e-3,
        .lcd = {.ticks_per_second = TICKS_PER_SECOND,
                .common_pin = 7,
                .supply_v = 3.3,
                .threshold_v = 1.8,
                .dc_limit_v = 0.1,
                .min_frame_hz = 30},
    };
}

static void make_ideal(struct settings *common)
{
    ((struct at76_settings *)common)->chip.sensor.noise = (struct noise_switches){0};
}

static bool check(const struct settings *common, struct error *error)
{
    const uint32_t hz = ((const struct at76_settings *)common)->chip.parallel_clock_hz;
    const uint32_t endpoint = ((const struct at76_settings *)common)->host.endpoint;
    if (endpoint > 0 && endpoint <= USB_DIR_IN)
        return FAIL(error, "host.endpoint: 0x%02X is no IN endpoint; those are 0x81 to 0x8F",
                    endpoint);
    return TICKS_PER_SECOND % hz == 0 || FAIL(error,
                                              "board.parallel_clock: %u does not divide 48 MHz; "
                                              "take 16, 12, 8, 6, 4, 3, 2 or 1 MHz",
                                              hz);
}

static bool parse_value(char **rest, uint64_t max, uint32_t *value, struct error *error)
{
    uint64_t parsed = 0;
    const bool ok = text_to_unsigned(text_next_word(rest), max, &parsed, error);
    *value = (uint32_t)parsed;
    return ok;
}

static bool parse_usb(struct action *action, char **rest, struct error *error)
{
    uint32_t verb = 0;
    if (!text_to_choice(text_next_word(rest),
                        CHOICES("reset", "suspend", "resume", "corrupt", "drop"), &verb, error))
        return false;
    action->kind = ACTION_USB_RESET + verb;
    if (action->kind < ACTION_USB_CORRUPT)
        return true;
    action->value = 1;
    return text_to_choice(text_next_word(rest), CHOICES("sof", "token", "data", "ack", "handshake"),
                          &action->subject, error) &&
           (!**rest || parse_value(rest, 1000000, &action->value, error));
}

static bool parse_parallel(struct action *action, char **rest, struct error *error)
{
    enum { DATA = 6, RESET };
    uint32_t verb = 0;
    if (!text_to_choice(text_next_word(rest),
                        CHOICES("take_image", "abort", "upload", "detect", "download", "suspend",
                                "data", "reset"),
                        &verb, error))
        return false;
    action->kind = verb == RESET ? ACTION_PARALLEL_RESET : ACTION_PARALLEL_POST;
    action->subject = verb == DATA ? MAIL_HOST_DATA : MAIL_HOST_COMMAND;
    action->value = 1U << verb;
    return verb != DATA || parse_value(rest, 255, &action->value, error);
}

static const struct action_verb verbs[] = {
    {"serial", action_parse_serial, ACTION_SERIAL_FORMS},
    {"usb", parse_usb,
     ";   usb reset|suspend|resume\n;   usb corrupt|drop sof|token|data|ack|handshake [COUNT]\n"},
    {"parallel", parse_parallel,
     ";   parallel take_image|abort|upload|detect|download|suspend|reset\n;   parallel data "
     "BYTE\n"},
    {0},
};

const struct settings_type at76_settings_type = {
    sizeof(struct at76_settings), "default", sections, set_defaults, make_ideal, check, verbs};
