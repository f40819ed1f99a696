#include "machines/at76c402/host/host_link.h"

#include <stdarg.h>
#include <stdio.h>

void host_note(const struct host_link *link, const char *format, ...)
{
    char text[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    link->note(link->context, text);
}
