#include "machine/stimulus.h"

#include "base/text.h"
#include "machine/machine.h"

#include <stdlib.h>
#include <string.h>

#define WORD_LIMIT 96

bool action_parse_serial(struct action *action, char **rest, struct error *error)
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

static bool parse_words(const struct machine_type *type, struct action *action, char **rest,
                        struct error *error)
{
    const char *words[WORD_LIMIT] = {0};
    uint32_t pins[WORD_LIMIT] = {0};
    uint32_t pin_count = 0;
    for (const struct signal_info *info = type->signals; info->name; info++) {
        pins[pin_count] = info->pin;
        if (info->role == ROLE_INPUT)
            words[pin_count++] = info->name;
    }
    const struct action_verb *verbs = type->settings->verbs;
    for (uint32_t i = 0; verbs[i].word; i++)
        words[pin_count + i] = verbs[i].word;

    uint32_t index = 0;
    if (!text_to_choice(text_next_word(rest), words, &index, error))
        return false;
    if (index >= pin_count)
        return verbs[index - pin_count].parse(action, rest, error);
    *action = (struct action){.kind = ACTION_PIN, .subject = pins[index]};
    return text_to_choice(text_next_word(rest), CHOICES("low", "high"), &action->value, error);
}

bool action_parse(const struct machine_type *type, struct action *action, const char *text,
                  struct error *error)
{
    char copy[ACTION_TEXT_BYTES];
    if ((size_t)snprintf(copy, sizeof copy, "%s", text) >= sizeof copy)
        return FAIL(error, "an action is at most %d bytes long", ACTION_TEXT_BYTES - 1);
    *action = (struct action){0};
    char *rest = copy;
    return parse_words(type, action, &rest, error) &&
           (!*rest || FAIL(error, "'%s' is left over; give one action a line", rest));
}

bool stimulus_add(const struct machine_type *type, struct stimulus *stimulus, const char *time,
                  const char *text, struct error *error)
{
    struct stimulus_entry entry = {0};
    double seconds = 0;
    if (!text_to_seconds(time, &seconds, error) || !action_parse(type, &entry.action, text, error))
        return false;
    if (stimulus->count == STIMULUS_LIMIT)
        return FAIL(error, "more than the limit of %d actions", STIMULUS_LIMIT);
    entry.tick = ticks_at_rate(seconds, type->ticks_per_second);
    snprintf(entry.text, sizeof entry.text, "%s", text);

    uint32_t place = stimulus->count++;
    for (; place > 0 && stimulus->entries[place - 1].tick > entry.tick; place--)
        stimulus->entries[place] = stimulus->entries[place - 1];
    stimulus->entries[place] = entry;
    return true;
}

void stimulus_print(const struct machine_type *type, const struct stimulus *stimulus, FILE *stream)
{
    fputs("; TIME = ACTION, from power-on; a time may be used again. The actions:\n;   PIN "
          "low|high, where PIN is one of",
          stream);
    for (const struct signal_info *info = type->signals; info->name; info++) {
        if (info->role == ROLE_INPUT)
            fprintf(stream, " %s", info->name);
    }
    fputc('\n', stream);
    for (const struct action_verb *verb = type->settings->verbs; verb->word; verb++)
        fputs(verb->forms, stream);
    for (uint32_t i = 0; i < stimulus->count; i++) {
        const struct stimulus_entry *entry = &stimulus->entries[i];
        const char quote = strchr(entry->text, '"') ? '\'' : '"';
        fprintf(stream, "%.15gms = %c%s%c\n",
                (double)entry->tick * 1e3 / (double)type->ticks_per_second, quote, entry->text,
                quote);
    }
}
