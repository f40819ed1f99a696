#include "formats/series.h"

#include "base/text.h"
#include "formats/sheet.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define NO_COLUMN UINT32_MAX
#define LARGEST 1e9
/* A log that starts later than this was timed by some other clock than ours. */
#define LATEST_START_S 60
#define BETWEEN_WORDS " _-()[]{},:.="

static const struct unit time_units[] = {
    {"s", 1, NULL},
    {"sec", 1, NULL},
    {"secs", 1, NULL},
    {"seconds", 1, NULL},
    {"ms", 1e-3, NULL},
    {"msec", 1e-3, NULL},
    {"millis", 1e-3, NULL},
    {"milliseconds", 1e-3, NULL},
    {"us", 1e-6, NULL},
    {"µs", 1e-6, NULL},
    {"μs", 1e-6, NULL},
    {"\xB5s", 1e-6, NULL},
    {"usec", 1e-6, NULL},
    {"micros", 1e-6, NULL},
    {"microseconds", 1e-6, NULL},
    {"ns", 1e-9, NULL},
    {"nanoseconds", 1e-9, NULL},
    {"min", 60, NULL},
    {"minutes", 60, NULL},
    {"h", 3600, NULL},
    {"hr", 3600, NULL},
    {"hours", 3600, NULL},
    {0},
};

struct column {
    uint32_t index;
    double factor;
    bool is_rate;
    double last_rate;
};

struct reader {
    struct sheet sheet;
    struct series *series;
    const struct quantity *quantities;
    uint32_t count;
    struct column time;
    uint32_t date; /* a column of its own, or NO_COLUMN */
    struct column columns[SERIES_VALUES];
    double origin;
    uint32_t first_gap_line;
};

static bool has_word(const char *heading, const char *word)
{
    const size_t length = strlen(word);
    for (const char *at = heading; (at = strcasestr(at, word)); at++) {
        if ((at == heading || strchr(BETWEEN_WORDS "/", at[-1])) &&
            strchr(BETWEEN_WORDS "/", at[length]))
            return true;
    }
    return false;
}

static bool is_taken(const struct reader *reader, uint32_t index)
{
    bool is_taken = index == reader->time.index || index == reader->date;
    for (uint32_t i = 0; i < reader->count; i++)
        is_taken |= reader->columns[i].index == index;
    return is_taken;
}

/* By the first of the names that any column has. */
static bool find_named(struct reader *reader, const char *const *names, uint32_t *index,
                       struct error *error)
{
    const struct sheet *sheet = &reader->sheet;
    for (; *names && *index == NO_COLUMN; names++) {
        for (uint32_t i = 0; i < sheet->columns; i++) {
            if (is_taken(reader, i) || !has_word(sheet->headings[i], *names))
                continue;
            if (*index != NO_COLUMN)
                return FAIL(error, "'%s' and '%s' could both be the column for %s; keep one",
                            sheet->headings[*index], sheet->headings[i], *names);
            *index = i;
        }
    }
    return true;
}

static bool is_rate(const char *heading)
{
    return strcasestr(heading, "/s") || has_word(heading, "dps") || has_word(heading, "rate") ||
           has_word(heading, "rad_s") || has_word(heading, "deg_s");
}

static bool read_unit(const struct sheet *sheet, struct column *column, const struct unit *units,
                      struct error *error)
{
    const char *heading = sheet->headings[column->index];
    const char *bracket = strpbrk(heading, "([");
    column->factor = 1;
    for (const struct unit *unit = units; unit->name; unit++) {
        if (has_word(bracket ? bracket : heading, unit->name)) {
            column->factor = unit->factor;
            return !unit->refusal || FAIL(error, "'%s': %s", heading, unit->refusal);
        }
    }
    return !bracket || strchr(bracket, ':') || strcasestr(bracket, "UTC") ||
           FAIL(error, "the unit of '%s' is not known; one that is, is %s", heading, units->name);
}

/* Columns with no known name go by their place, if there are just enough of them. */
static bool place_the_rest(struct reader *reader, struct error *error)
{
    uint32_t *wanted[1 + SERIES_VALUES];
    uint32_t count = 0;
    uint32_t spare = 0;
    bool any_is_named = false;
    for (uint32_t i = 0; i < reader->count; i++)
        any_is_named |= reader->columns[i].index != NO_COLUMN;
    if (reader->time.index == NO_COLUMN)
        wanted[count++] = &reader->time.index;
    for (uint32_t i = 0; i < reader->count; i++) {
        if (reader->columns[i].index == NO_COLUMN &&
            !(any_is_named && reader->quantities[i].is_optional))
            wanted[count++] = &reader->columns[i].index;
    }
    for (uint32_t i = 0; i < reader->sheet.columns; i++)
        spare += !is_taken(reader, i);
    if (count > 0 && spare != count) {
        char names[64] = "time";
        for (uint32_t i = 0; i < reader->count; i++)
            snprintf(names + strlen(names), sizeof names - strlen(names), ", %s",
                     reader->quantities[i].names[0]);
        return FAIL(error, "cannot tell which of %u columns are %s; name them so in a header%s",
                    reader->sheet.columns, names,
                    reader->sheet.separator == ','
                        ? ", and put ; between columns if the decimal mark is a comma"
                        : "");
    }
    for (uint32_t i = 0, next = 0; next < count; i++) {
        if (!is_taken(reader, i))
            *wanted[next++] = i;
    }
    return true;
}

static bool find_columns(struct reader *reader, struct error *error)
{
    reader->time.index = reader->date = NO_COLUMN;
    for (uint32_t i = 0; i < reader->count; i++)
        reader->columns[i].index = NO_COLUMN;
    bool ok =
        find_named(
            reader,
            CHOICES("time", "timestamp", "t", "elapsed", "datetime", "zeit", "seconds", "millis"),
            &reader->time.index, error) &&
        find_named(reader, CHOICES("date", "datum"),
                   reader->time.index == NO_COLUMN ? &reader->time.index : &reader->date, error);
    for (uint32_t i = 0; ok && i < reader->count; i++)
        ok = find_named(reader, reader->quantities[i].names, &reader->columns[i].index, error);
    ok = ok && place_the_rest(reader, error) &&
         read_unit(&reader->sheet, &reader->time, time_units, error);
    for (uint32_t i = 0; ok && i < reader->count; i++) {
        struct column *column = &reader->columns[i];
        if (column->index == NO_COLUMN)
            continue;
        column->is_rate =
            reader->quantities[i].may_be_a_rate && is_rate(reader->sheet.headings[column->index]);
        ok = read_unit(&reader->sheet, column, reader->quantities[i].units, error);
    }
    return ok;
}

static bool read_time(struct reader *reader, char *const *cells, double *time_s,
                      struct error *error)
{
    const char *cell = cells[reader->time.index];
    const bool is_clock = sheet_is_clock(cell);
    const double factor = is_clock ? 1 : reader->time.factor;
    double day_s = 0;
    double time = 0;
    if (!(is_clock ? sheet_clock(cell, &time, error)
                   : sheet_number(&reader->sheet, cell, &time, error)) ||
        (is_clock && reader->date != NO_COLUMN && !sheet_clock(cells[reader->date], &day_s, error)))
        return false;
    time += day_s;
    const struct series *series = reader->series;
    if (series->count == 0 && (is_clock || time * factor > LATEST_START_S))
        reader->origin = time;
    *time_s = (time - reader->origin) * factor;
    if (series->count > 0 && *time_s < series->times_s[series->count - 1])
        return FAIL(error, "time runs backwards at '%s'%s", cell,
                    is_clock ? "; past midnight it needs a date such as 2025-03-04" : "");
    return fabs(*time_s) <= LARGEST ||
           FAIL(error,
                "'%s' is too far from the first time; give the unit in the header, as in time (us)",
                cell);
}

static bool read_value(struct reader *reader, uint32_t i, char *const *cells, struct error *error)
{
    struct series *series = reader->series;
    struct column *column = &reader->columns[i];
    const size_t row = series->count;
    double value = 0;
    if (column->index != NO_COLUMN &&
        !sheet_number(&reader->sheet, cells[column->index], &value, error))
        return false;
    value *= column->factor;
    if (fabs(value) > LARGEST || (value < 0 && reader->quantities[i].is_never_negative))
        return FAIL(error, "%s cannot be %s", reader->quantities[i].names[0], cells[column->index]);
    series->values[i][row] = !column->is_rate ? value
                             : row == 0       ? 0
                                              : series->values[i][row - 1] +
                                              (column->last_rate + value) / 2 *
                                                  (series->times_s[row] - series->times_s[row - 1]);
    column->last_rate = value;
    return true;
}

static bool read_row(struct reader *reader, char **cells, uint32_t count, struct error *error)
{
    static char nothing[1];
    if (count > reader->sheet.columns)
        return FAIL(error, "%u cells where there should be %u%s", count, reader->sheet.columns,
                    reader->sheet.separator == ','
                        ? "; put ; between columns if the decimal mark is a comma"
                        : "");
    for (; count < reader->sheet.columns; count++)
        cells[count] = nothing;
    struct series *series = reader->series;
    if (!read_time(reader, cells, &series->times_s[series->count], error))
        return false;
    for (uint32_t i = 0; i < reader->count; i++) {
        if (reader->columns[i].index != NO_COLUMN && !cells[reader->columns[i].index][0]) {
            reader->first_gap_line =
                reader->first_gap_line ? reader->first_gap_line : reader->sheet.line;
            return true;
        }
    }
    for (uint32_t i = 0; i < reader->count; i++) {
        if (!read_value(reader, i, cells, error))
            return false;
    }
    series->count++;
    return true;
}

static bool read_sheet(struct reader *reader, const char *path, struct error *error)
{
    struct sheet *sheet = &reader->sheet;
    struct series *series = reader->series;
    if (!find_columns(reader, error))
        return FAIL_IN(error, "%s:%u", path,
                       sheet->header_line ? sheet->header_line : sheet->line + 1);
    size_t lines = 1;
    for (const char *at = sheet->rest; (at = strchr(at, '\n')); at++)
        lines++;
    series->times_s = allocate((1 + reader->count) * lines * sizeof(double), error);
    if (!series->times_s)
        return false;
    for (uint32_t i = 0; i < reader->count; i++)
        series->values[i] = series->times_s + (1 + i) * lines;
    char *cells[SHEET_COLUMNS];
    for (uint32_t count = 0; (count = sheet_next_row(sheet, cells)) > 0;) {
        if (!read_row(reader, cells, count, error))
            return FAIL_IN(error, "%s:%u", path, sheet->line);
    }
    return series->count > 0 || FAIL(error, "%s: no row has all of its values", path);
}

bool series_read(struct series *series, const char *path, const struct quantity *quantities,
                 uint32_t count, struct notes *notes, struct error *error)
{
    struct reader reader = {.series = series, .quantities = quantities, .count = count};
    *series = (struct series){0};
    const bool ok = sheet_open(&reader.sheet, path, error) && read_sheet(&reader, path, error);
    free(reader.sheet.text);
    if (ok && reader.first_gap_line)
        notes_add(notes,
                  "%s:%u: a value is missing, so this row is left out, as are others like it", path,
                  reader.first_gap_line);
    if (ok && reader.origin != 0)
        notes_add(notes, "%s: time counts from its first row, and its last is at %g s", path,
                  series->times_s[series->count - 1]);
    return ok;
}

void series_free(struct series *series)
{
    free(series->times_s);
    *series = (struct series){0};
}

size_t series_rows_until(const struct series *series, double t)
{
    size_t low = 0;
    for (size_t high = series->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (series->times_s[middle] <= t)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

double series_at(const struct series *series, uint32_t value, double t)
{
    const size_t next = series_rows_until(series, t);
    const double *values = series->values[value];
    if (next == 0 || next == series->count)
        return values[next - (next > 0)];
    const double share =
        (t - series->times_s[next - 1]) / (series->times_s[next] - series->times_s[next - 1]);
    return values[next - 1] + share * (values[next] - values[next - 1]);
}
