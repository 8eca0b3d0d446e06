/* PDOs in words, by the layouts that are known when each one passes. */
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "device/traffic_private.h"

/* The bus's devices learn their layouts without telling the decoder, so it looks now and then. */
enum {
    LOOK_AGAIN_MS = 500
};

static void read_layouts(struct party *party)
{
    struct error ignored; /* this source only ever lacks a value */

    free(party->pdos);
    party->pdos = NULL;
    party->pdo_count = 0;
    party->pdos_known = true;
    party->presumed = false;
    if (party->profile)
        pdo_setups_read(party->profile, &party->source, party->address, PDO_FOR_LISTENING,
                        &party->pdos, &party->pdo_count, &ignored);
    party->default_layouts = party->presumed;
}

static void add_routes(struct party *party, enum pdo_direction direction)
{
    for (size_t i = 0; i < party->pdo_count; i++) {
        const struct pdo_setup *pdo = &party->pdos[i];

        if (pdo->id.direction == direction && !(pdo->cob_id & (COB_ID_INVALID | COB_ID_EXTENDED)))
            party->traffic->routes[pdo_can_id(pdo->cob_id)] = (struct route){party, pdo};
    }
}

static void build_routes(struct traffic *traffic)
{
    /* One node's TPDO is often another's RPDO. Its sender names it better, and so comes last. */
    static const enum pdo_direction directions[] = {PDO_RECEIVE, PDO_TRANSMIT};

    memset(traffic->routes, 0, sizeof traffic->routes);
    for (size_t i = 0; i < COUNT_OF(directions); i++) {
        for (unsigned node_id = NODE_ID_FIRST; node_id <= NODE_ID_LAST; node_id++) {
            struct party *party = traffic->parties[node_id];

            if (party && !party->pdos_known)
                read_layouts(party);
            if (party)
                add_routes(party, directions[i]);
        }
    }
    traffic->routes_known = true;
}

static void look_at_devices(struct traffic *traffic, int64_t time_ns)
{
    struct bus *bus = traffic->options.bus;
    struct device *device;

    if (!bus || llabs(time_ns - traffic->routed_ns) < LOOK_AGAIN_MS * NS_PER_MS)
        return;
    traffic->routed_ns = time_ns;
    for (size_t i = 0; (device = bench_device(bus_bench(bus), i)) != NULL; i++) {
        if (device_bus(device) == bus)
            traffic_party(traffic, device_address(device))->pdos_known = traffic->routes_known =
                false;
    }
}

static bool find_predefined(const struct frame *frame, struct pdo_id *id, unsigned *node_id)
{
    uint32_t offset = frame->id - COB_TPDO1;

    *node_id = frame->id & COB_NODE_MASK;
    id->number = offset / COB_PDO_STEP + 1;
    id->direction = offset % COB_PDO_STEP < COB_RPDO1 - COB_TPDO1 ? PDO_TRANSMIT : PDO_RECEIVE;
    return frame->id >= COB_TPDO1 && id->number <= COB_PDO_PREDEFINED && *node_id != NODE_ID_ALL;
}

static void add_mapped(struct party *party, struct pdo_entry entry, unsigned offset,
                       const struct frame *frame)
{
    struct address address = object_address(entry.object);
    const struct param *param = party_find(party, address);
    enum value_type type = type_unsigned((entry.bits + 7) / 8);
    struct value value;

    if (param && pdo_bits_fit(param->type, entry.bits))
        type = param->type;
    pdo_get_value(frame->data, offset, entry.bits, type, &value);
    party_add_value(party, TRAFFIC_STREAMED, address, &value);
}

static void say_raw(struct traffic *traffic, const uint8_t *data, size_t size)
{
    if (size == 0)
        return;
    traffic_say(traffic, traffic->line.values.count > 0 ? ", then raw" : " raw");
    traffic_say_bytes(traffic, data, size);
}

static void say_content(struct party *party, const struct pdo_setup *pdo, const struct frame *frame)
{
    bool usable = pdo && !pdo->problem[0];
    unsigned size = usable ? (pdo_mapping_bits(&pdo->mapping) + 7) / 8 : 0;
    unsigned offset = 0;

    if (size > frame->size) {
        say_raw(party->traffic, frame->data, frame->size);
        traffic_say(party->traffic, " (too short for its mapping of %u bytes)", size);
        party->traffic->line.severity = SEVERITY_WARNING;
        return;
    }
    for (size_t i = 0; usable && i < pdo->mapping.count; i++) {
        struct pdo_entry entry = pdo->mapping.entries[i];

        if (!pdo_entry_is_padding(entry))
            add_mapped(party, entry, offset, frame);
        offset += entry.bits;
    }
    say_raw(party->traffic, frame->data + size, frame->size - size);
    if (size > 0 && party->default_layouts)
        traffic_say(party->traffic, " (default layout)");
}

bool traffic_decode_pdo(struct traffic *traffic, const struct frame *frame)
{
    struct pdo_id id;
    unsigned node_id;
    bool is_predefined = find_predefined(frame, &id, &node_id);

    if (frame->extended)
        return false;
    look_at_devices(traffic, frame->time_ns);

    struct party *party = is_predefined ? traffic_party(traffic, node_id) : NULL;

    if (!traffic->routes_known)
        build_routes(traffic);

    const struct route *route = &traffic->routes[frame->id];

    if (route->party) {
        party = route->party;
        id = route->pdo->id;
    }
    traffic->line.address = party ? (int)party->address : TRAFFIC_NO_ADDRESS;
    if (!party)
        return false;
    traffic->line.service = "pdo";
    traffic->line.from_device = id.direction == PDO_TRANSMIT && !frame->remote;
    buffer_add_text(&traffic->line.text, pdo_name(id).text);
    if (frame->remote)
        traffic_act(traffic, "request");
    else
        say_content(party, route->pdo, frame);
    return true;
}
