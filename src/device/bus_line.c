#include "device/bus_line.h"

#include "modbus/master.h"
#include "uss/master.h"

static void report(void *context, enum severity severity, const char *text, const char *remedy)
{
    bus_report(context, EVENT_LINK, severity, remedy, "%s", text);
}

struct line_options bus_line_options(struct bus *bus)
{
    return (struct line_options){.timeout_ms = bench_get_options(bus_bench(bus))->timeout_ms,
                                 .report = report,
                                 .context = bus};
}

struct line *bus_line(const struct bus *bus)
{
    if (bus_fieldbus(bus) == FIELDBUS_MODBUS)
        return modbus_master_line(bus_modbus_master(bus));
    return bus_fieldbus(bus) == FIELDBUS_USS ? uss_master_line(bus_uss_master(bus)) : NULL;
}
