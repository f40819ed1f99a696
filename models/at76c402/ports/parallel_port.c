#include "at76c402/ports/parallel_port.h"

#include "at76c402/registers.h"

void parallel_port_post(struct parallel_port *port, enum mailbox box, uint8_t value)
{
    port->mail[box] = value;
    port->pending[box] = true;
}

uint8_t parallel_port_collect(struct parallel_port *port, enum mailbox box)
{
    port->pending[box] = false;
    return port->mail[box];
}

uint8_t parallel_port_status(const struct parallel_port *port, bool side_is_waiting)
{
    uint32_t status =
        (port->packet_out ? PP_STAT_PACKET_OUT : 0U) | (side_is_waiting ? PP_STAT_LINE_IN : 0U);
    for (uint32_t box = 0; box < MAIL_COUNT; box++)
        status |= port->pending[box] ? (uint32_t)PP_STAT_HOST_COMMAND << box : 0;
    return (uint8_t)status;
}
