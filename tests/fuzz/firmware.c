/* ELF, Intel HEX and raw binary. */
#include "formats/firmware.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    struct firmware *firmware = firmware_parse(data, size, &error);
    firmware_function_at(firmware, (uint16_t)size);
    firmware_free(firmware);
    return 0;
}
