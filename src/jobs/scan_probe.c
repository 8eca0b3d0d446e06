#include "jobs/scan_probe.h"

enum status probe_address(const struct probe *probe, const struct job *job, unsigned address,
                          bool *answered, struct error *error)
{
    /* Few devices have register 0, but an exception is an answer too. */
    uint16_t value;
    struct modbus_request read = {address, PDU_READ_HOLDING_REGISTERS, 0, 1,
                                  &value,  probe->timeout_ms};
    enum status status = probe->modbus
                             ? modbus_master_request(probe->modbus, job, &read, error)
                             : uss_master_mirror(probe->uss, job, address, probe->uss_words,
                                                 probe->timeout_ms, error);
    *answered = status == STATUS_OK || status == STATUS_REFUSED || status == STATUS_ABSENT;
    return *answered || status == STATUS_TIMEOUT ? STATUS_OK : status;
}

size_t probe_uss_words(const struct link_spec *spec)
{
    if (spec->pkw_words == LINK_DETECT || spec->pzd_words == LINK_DETECT)
        return uss_telegram_lengths[0];
    int pkw_words = spec->pkw_words == LINK_PKW_VARIABLE ? PKW_LONG_WORDS : spec->pkw_words;
    return (size_t)pkw_words + (size_t)spec->pzd_words;
}
