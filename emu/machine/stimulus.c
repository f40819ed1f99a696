#include "machine/stimulus.h"

#include "at76c402/chip/chip.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>

#define CHOICES(...) ((const char *const[]){__VA_ARGS__, NULL})

static bool parse_value(char **rest, uint64_t max, uint32_t *value, struct error *error)
{
    uint64_t parsed = 0;
    const bool ok = text_to_unsigned(text_next_word(rest), max, &parsed, error);
    *value = (uint32_t)parsed;
    return ok;
}

static bool parse_serial(struct action *action, char **rest, struct error *error)
{
    static const char letters[] = "nrt\\";
    action->kind = ACTION_SERIAL;
    for (char *c = *rest; *c; *rest = ++c) {
        uint8_t byte = (uint8_t)*c;
        if (*c == '\\' && c[1] && strchr(letters, c[1])) {
            byte = (uint8_t) "\n\r\t\\"[strchr(letters, *++c) - letters];
        } else if (*c == '\\' && c[1] == 'x' && strspn(c + 2, "0123456789abcdefABCDEF") >= 2) {
            byte = (uint8_t)strtoul((char[]){c[2], c[3], 0}, NULL, 16);
            c += 3;
        } else if (*c == '\\') {
            return FAIL(error, "the escapes are \\n, \\r, \\t, \\\\ and \\xNN");
        }
        action->bytes[action->value++] = byte;
    }
    return true;
}

static bool parse_usb(struct action *action, char **rest, struct error *error)
{
    uint32_t verb = 0;
    if (!text_to_choice(text_next_word(rest),
                        CHOICES("reset", "suspend", "resume", "corrupt", "drop"), &verb, error))
        return false;
    action->kind = (enum action_kind)(ACTION_USB_RESET + verb);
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

static bool parse_words(struct action *action, char **rest, struct error *error)
{
    enum { SERIAL = PIN_EE_PRGM + 1, USB, PARALLEL };
    if (!text_to_choice(text_next_word(rest),
                        CHOICES("gpio0", "gpio1", "gpio2", "gpio3", "gpio4", "gpio5", "gpio6",
                                "gpio7", "uart_rx", "int", "reset", "ee_prgm", "serial", "usb",
                                "parallel"),
                        &action->subject, error))
        return false;
    switch (action->subject) {
    case SERIAL:
        return parse_serial(action, rest, error);
    case USB:
        return parse_usb(action, rest, error);
    case PARALLEL:
        return parse_parallel(action, rest, error);
    default:
        action->kind = ACTION_PIN;
        return text_to_choice(text_next_word(rest), CHOICES("low", "high"), &action->value, error);
    }
}

bool action_parse(struct action *action, const char *text, struct error *error)
{
    char copy[ACTION_TEXT_BYTES];
    if ((size_t)snprintf(copy, sizeof copy, "%s", text) >= sizeof copy)
        return FAIL(error, "an action is at most %d bytes long", ACTION_TEXT_BYTES - 1);
    *action = (struct action){0};
    char *rest = copy;
    return parse_words(action, &rest, error) &&
           (!*rest || FAIL(error, "'%s' is left over; give one action a line", rest));
}

bool stimulus_add(struct stimulus *stimulus, const char *time, const char *text,
                  struct error *error)
{
    struct stimulus_entry entry = {0};
    double seconds = 0;
    if (!text_to_seconds(time, &seconds, error) || !action_parse(&entry.action, text, error))
        return false;
    if (stimulus->count == STIMULUS_LIMIT)
        return FAIL(error, "more than the limit of %d actions", STIMULUS_LIMIT);
    entry.tick = ticks_from_seconds(seconds);
    snprintf(entry.text, sizeof entry.text, "%s", text);

    uint32_t place = stimulus->count++;
    for (; place > 0 && stimulus->entries[place - 1].tick > entry.tick; place--)
        stimulus->entries[place] = stimulus->entries[place - 1];
    stimulus->entries[place] = entry;
    return true;
}

void stimulus_print(const struct stimulus *stimulus, FILE *stream)
{
    fputs("; TIME = ACTION, from power-on; a time may be used again. The actions:\n"
          ";   gpio0..gpio7|uart_rx|int|reset|ee_prgm low|high\n"
          ";   serial TEXT                (with \\n, \\r, \\t, \\\\ and \\xNN)\n"
          ";   usb reset|suspend|resume\n"
          ";   usb corrupt|drop sof|token|data|ack|handshake [COUNT]\n"
          ";   parallel take_image|abort|upload|detect|download|suspend|reset\n"
          ";   parallel data BYTE\n",
          stream);
    for (uint32_t i = 0; i < stimulus->count; i++) {
        const struct stimulus_entry *entry = &stimulus->entries[i];
        const char quote = strchr(entry->text, '"') ? '\'' : '"';
        fprintf(stream, "%.15gms = %c%s%c\n", ticks_to_us(entry->tick) / 1e3, quote, entry->text,
                quote);
    }
}
