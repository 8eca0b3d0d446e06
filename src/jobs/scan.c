#include "jobs/scan.h"

#include "jobs/scan_canopen.h"
#include "jobs/scan_serial.h"

enum status scan_bus(struct bus *bus, struct job *job, const struct scan_options *options,
                     struct error *error)
{
    const struct link_spec *spec = link_get_spec(bus_link(bus));

    if (spec->kind == LINK_REPLAY && !spec->real_time &&
        link_replay(bus_link(bus), job, error) != STATUS_OK)
        return error->status;
    if (bus_fieldbus(bus) == FIELDBUS_CANOPEN)
        return scan_canopen(bus, job, options, error);
    return scan_serial(bus, job, options, error);
}
