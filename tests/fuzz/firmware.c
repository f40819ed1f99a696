/* ELF, Intel HEX and raw binary. */
#include "fuzz.h"
#include "machines/at76c402/board/system.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    struct firmware *firmware = firmware_parse(&at76_firmware, data, size, &error);
    firmware_function_at(firmware, (uint16_t)size);
    firmware_free(firmware);
    return 0;
}
