/* Sheets of numbers, as spreadsheets and loggers save them: a title, a header and rows of cells. */
#pragma once

#include "base/file.h"

#define SHEET_COLUMNS 64
#define HEADING_BYTES 96

struct sheet {
    char *text;
    char *rest;
    char separator;       /* ' ' for any run of blanks */
    uint32_t line;        /* of the row that was read last */
    uint32_t header_line; /* 0 if there is none */
    uint32_t columns;
    char headings[SHEET_COLUMNS]
                 [HEADING_BYTES]; /* with the units, if those have a line of their own */
    bool has_decimal_points;
    bool has_decimal_commas;
};

/* Finds the separator, the header and the first row. An error starts with the file's name. Free
 * `text` afterwards, also if it fails. */
bool sheet_open(struct sheet *sheet, const char *path, struct error *error);

/* Passes over empty rows and comments. Returns how many cells there are; 0 at the end. */
uint32_t sheet_next_row(struct sheet *sheet, char *cells[SHEET_COLUMNS]);

/* Whether "1,234" is a fraction or thousands goes by the rest of the sheet. */
bool sheet_number(const struct sheet *sheet, const char *cell, double *value, struct error *error);

/* Whether it is a date, a time of day or both. */
bool sheet_is_clock(const char *cell);

/* Seconds since 1970, or since midnight. */
bool sheet_clock(const char *cell, double *seconds, struct error *error);
