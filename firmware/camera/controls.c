/* SPDX-License-Identifier: MIT */
#include "controls.h"

#include "exposure.h"
#include "usb.h"

#include <string.h>

#define CLASS_INTERFACE_REQUEST 0x21
#define INFO_GET 1
#define INFO_GET_AND_SET 3
#define EXPOSURE_MODE_AUTO 2

enum request { SET_CUR = 1, GET_CUR = 0x81, GET_MIN, GET_MAX, GET_RES, GET_LEN, GET_INFO, GET_DEF };

enum selector {
    VC_REQUEST_ERROR_CODE = 2,
    VS_PROBE = 1,
    VS_COMMIT = 2,
    CT_AE_MODE = 2,
    CT_EXPOSURE_TIME_ABSOLUTE = 4,
    PU_GAIN = 4,
    PU_POWER_LINE_FREQUENCY = 5,
    PU_GAMMA = 9,
    PU_WHITE_BALANCE_COMPONENT = 12,
    PU_WHITE_BALANCE_COMPONENT_AUTO = 13,
};

/* The functions below return an answer's length, or minus one of these. */
enum request_error { OUT_OF_RANGE = 4, INVALID_UNIT, INVALID_CONTROL, INVALID_REQUEST };

struct control {
    uint8_t entity;
    uint8_t selector;
    uint8_t bytes;
    uint16_t *value;
    uint16_t min;
    uint16_t max;
    uint16_t step;
    uint16_t default_value;
};

/* As it goes over the bus. */
struct probe {
    uint16_t hint;
    uint8_t format;
    uint8_t frame;
    uint32_t interval_100ns;
    uint16_t compression_and_delay[5];
    uint32_t frame_bytes;
    uint32_t payload_bytes;
};

struct controls controls;
bool controls_changed;
enum stream_state stream_state;
struct video_mode committed_mode;

static const struct control control_table[] = {
    /* This one's step is the set of modes. */
    {CAMERA_TERMINAL, CT_AE_MODE, 1, &controls.exposure_mode, EXPOSURE_MODE_MANUAL,
     EXPOSURE_MODE_AUTO, EXPOSURE_MODE_MANUAL | EXPOSURE_MODE_AUTO, EXPOSURE_MODE_AUTO},
    {CAMERA_TERMINAL, CT_EXPOSURE_TIME_ABSOLUTE, 4, &controls.exposure_100us, 3, 997, 1, 50},
    {PROCESSING_UNIT, PU_GAIN, 2, &controls.gain_percent, UNIT_GAIN, MAX_GAIN, 1, UNIT_GAIN},
    {PROCESSING_UNIT, PU_POWER_LINE_FREQUENCY, 1, &controls.power_line, POWER_LINE_OFF,
     POWER_LINE_60_HZ, 1, POWER_LINE_50_HZ},
    {PROCESSING_UNIT, PU_GAMMA, 2, &controls.gamma_percent, 100, 300, 100, 200},
    {PROCESSING_UNIT, PU_WHITE_BALANCE_COMPONENT_AUTO, 1, &controls.auto_balance, 0, 1, 1, 0},
    {PROCESSING_UNIT, PU_WHITE_BALANCE_COMPONENT, 4, &controls.blue_percent, MIN_BALANCE,
     MAX_BALANCE, 1, UNIT_GAIN},
};

#define CONTROL_TABLE_END (control_table + sizeof control_table / sizeof control_table[0])

static struct probe probed;
static struct probe committed;
static uint8_t last_error;

/* Makes the nearest offer to the format and frame that `probe` names. */
static struct video_mode negotiate(struct probe *probe)
{
    const bool is_color = probe->format == FORMAT_YUY2;
    if (!is_color && probe->frame == FRAME_SMALL) {
        *probe = (struct probe){.format = FORMAT_Y800,
                                .frame = FRAME_SMALL,
                                .interval_100ns = FRAME_INTERVAL_100NS(SMALL_HEIGHT),
                                .frame_bytes = (uint32_t)SMALL_WIDTH * SMALL_HEIGHT};
    } else {
        *probe = (struct probe){.format = is_color ? FORMAT_YUY2 : FORMAT_Y800,
                                .frame = FRAME_FULL,
                                .interval_100ns = FRAME_INTERVAL_100NS(FULL_HEIGHT),
                                .frame_bytes = (uint32_t)FULL_WIDTH * FULL_HEIGHT};
    }
    probe->payload_bytes = HEADER_BYTES + probe->frame_bytes;
    return probe->frame == FRAME_SMALL ? (struct video_mode){SMALL_WIDTH, SMALL_HEIGHT, false}
                                       : (struct video_mode){FULL_WIDTH, FULL_HEIGHT, is_color};
}

void controls_init(void)
{
    for (const struct control *control = control_table; control < CONTROL_TABLE_END; control++)
        *control->value = control->default_value;
    controls.red_percent = controls.blue_percent;
    /* On at power-up, though its default reads as off: v4l2-compliance 1.22 sets the default and
     * then the components, which Linux refuses while the balance is automatic. */
    controls.auto_balance = true;
    negotiate(&probed);
    negotiate(&committed);
}

void usb_endpoint_was_reset(uint8_t endpoint)
{
    (void)endpoint;
    stream_state = STREAM_OFF;
}

static int8_t describe(uint8_t request, uint8_t bytes, uint8_t *data)
{
    if (request != GET_INFO && request != GET_LEN)
        return -INVALID_REQUEST;
    data[0] = request == GET_INFO ? INFO_GET_AND_SET : bytes;
    data[1] = 0;
    return request == GET_INFO ? 1 : 2;
}

static int8_t streaming_request(const struct usb_setup *setup, uint8_t *data)
{
    const uint8_t selector = setup->value >> 8;
    if (selector != VS_PROBE && selector != VS_COMMIT)
        return -INVALID_CONTROL;
    struct probe *probe = selector == VS_PROBE ? &probed : &committed;
    switch (setup->request) {
    case SET_CUR: {
        if (setup->length < sizeof *probe)
            return -INVALID_REQUEST;
        memcpy(probe, data, sizeof *probe);
        const struct video_mode mode = negotiate(probe);
        if (selector == VS_COMMIT) {
            committed_mode = mode;
            stream_state = STREAM_REQUESTED;
        }
        return 0;
    }
    case GET_CUR:
    case GET_MIN:
    case GET_MAX:
    case GET_RES:
        memcpy(data, probe, sizeof *probe);
        return sizeof *probe;
    case GET_DEF:
        memset(data, 0, sizeof *probe);
        negotiate((struct probe *)data);
        return sizeof *probe;
    default:
        return describe(setup->request, sizeof *probe, data);
    }
}

static bool is_pair(const struct control *control)
{
    return control->value == &controls.blue_percent;
}

static bool accepts(const struct control *control, uint16_t value)
{
    return value >= control->min && value <= control->max;
}

static int8_t set_control(const struct control *control, const uint8_t *data)
{
    uint16_t words[2] = {0, 0};
    memcpy(words, data, control->bytes);
    if (!accepts(control, words[0]) || (is_pair(control) ? !accepts(control, words[1]) : words[1]))
        return -OUT_OF_RANGE;
    *control->value = words[0];
    if (is_pair(control))
        controls.red_percent = words[1];
    controls_changed = true;
    return 0;
}

static int8_t control_request(const struct control *control, const struct usb_setup *setup,
                              uint8_t *data)
{
    uint16_t *words = (uint16_t *)data;
    switch (setup->request) {
    case SET_CUR:
        return setup->length == control->bytes ? set_control(control, data) : -INVALID_REQUEST;
    case GET_CUR:
        words[0] = *control->value;
        break;
    case GET_MIN:
        words[0] = control->min;
        break;
    case GET_MAX:
        words[0] = control->max;
        break;
    case GET_RES:
        words[0] = control->step;
        break;
    case GET_DEF:
        words[0] = control->default_value;
        break;
    default:
        return describe(setup->request, control->bytes, data);
    }
    words[1] = !is_pair(control) ? 0 : setup->request == GET_CUR ? controls.red_percent : words[0];
    return (int8_t)control->bytes;
}

static int8_t video_request(const struct usb_setup *setup, uint8_t *data)
{
    const uint8_t entity = setup->index >> 8;
    const uint8_t selector = setup->value >> 8;
    if ((setup->request_type ^ (setup->request & USB_DIRECTION_IN)) != CLASS_INTERFACE_REQUEST ||
        !usb_is_configured())
        return -INVALID_REQUEST;
    if (setup->index == STREAMING_INTERFACE)
        return streaming_request(setup, data);
    if ((uint8_t)setup->index != CONTROL_INTERFACE || entity > OUTPUT_TERMINAL)
        return -INVALID_UNIT;
    if (entity == 0 && selector == VC_REQUEST_ERROR_CODE) {
        data[0] = setup->request == GET_INFO ? INFO_GET : last_error;
        return setup->request == GET_INFO || setup->request == GET_CUR ? 1 : -INVALID_REQUEST;
    }
    for (const struct control *control = control_table; control < CONTROL_TABLE_END; control++) {
        if (control->selector == selector && control->entity == entity)
            return control_request(control, setup, data);
    }
    return -INVALID_CONTROL;
}

int8_t usb_request(const struct usb_setup *setup, uint8_t *data)
{
    const int8_t result = video_request(setup, data);
    last_error = result < 0 ? -result : 0;
    return result < 0 ? -1 : result;
}
