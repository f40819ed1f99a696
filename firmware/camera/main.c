/* A USB Video Class camera. SPDX-License-Identifier: MIT
 *
 *   host --> controls --> tuning <--> exposure
 *                           |  ^
 *                  settings v  | metering
 *   sensor ---------------> scan, pump --> host
 */
#include "controls.h"
#include "scan.h"
#include "usb.h"

int main(void)
{
    controls_init();
    scan_init();
    ENDPPGPG = ENDPPGPG_EP1;
    usb_start();
    for (;;) {
        usb_service();
        if (SPRSR & SPRSR_SUSPEND) {
            /* The sensor is already off. The command is ignored if the bus has woken since. */
            SPRSR = 0;
            TG_CMD = TG_CMD_SLEEP;
        } else if (stream_state != STREAM_OFF) {
            stream_state = STREAM_ON;
            scan_stream();
        }
    }
}
