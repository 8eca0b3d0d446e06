#include "profile/pdo_setup.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "profile/expr.h"

struct reader {
    const struct profile *profile;
    const struct value_source *source;
    unsigned node_id;
    enum pdo_extent extent;
    ARRAY_OF(struct pdo_setup) setups;
    struct error *error;
    enum status status; /* after a failure, nothing more is asked */
};

struct address object_address(struct sdo_object object)
{
    return (struct address){.space = SPACE_OBJECT, .number = object.index, .index = object.sub};
}

struct sdo_object address_object(struct address address)
{
    return (struct sdo_object){address.number, (uint8_t)address.index};
}

struct pdo_entry pdo_entry_of(const struct param *param)
{
    unsigned bits = param->type == TYPE_BOOL ? 1 : (unsigned)type_size(param->type) * 8;

    return (struct pdo_entry){address_object(param->address), bits};
}

bool pdo_can_carry(enum pdo_direction direction, const struct param *param)
{
    return param->access != (direction == PDO_TRANSMIT ? ACCESS_WO : ACCESS_RO);
}

static bool got(struct reader *reader, enum status status)
{
    if (status != STATUS_ABSENT && status != STATUS_REFUSED && status != STATUS_INVALID)
        reader->status = status;
    return status == STATUS_OK;
}

static int64_t read_entry(struct reader *reader, uint16_t index, size_t sub, enum value_type type)
{
    struct address address = object_address((struct sdo_object){index, (uint8_t)sub});
    struct param undescribed = param_undescribed(address, type);
    const struct param *param = profile_find_address(reader->profile, address);
    const struct value_source *source = reader->source;
    struct value value = {0};

    if (reader->status != STATUS_OK ||
        !got(reader,
             source->get(source->context, param ? param : &undescribed, &value, reader->error)))
        return PDO_LACKING;

    int64_t number = (int64_t)value_from_bits(type, value.bits).bits;

    value_clear(&value);
    return number;
}

static enum status read_mapping(struct reader *reader, struct pdo_setup *setup,
                                struct error *problem)
{
    uint16_t index = pdo_mapping_index(setup->id);
    int64_t count = read_entry(reader, index, 0, TYPE_U8);
    struct pdo_mapping *mapping = &setup->mapping;

    if (count == PDO_LACKING)
        return error_set(problem, STATUS_ABSENT, "the device does not give its mapping (%04Xh)",
                         index);
    if (count > PDO_BITS)
        return error_set(problem, STATUS_INVALID,
                         "the mapping claims %d entries, but a PDO holds at most %d", (int)count,
                         PDO_BITS);
    while (mapping->count < (size_t)count) {
        int64_t word = read_entry(reader, index, mapping->count + 1, TYPE_U32);

        if (word == PDO_LACKING)
            return error_set(problem, STATUS_ABSENT, "the device does not give mapping entry %zu",
                             mapping->count + 1);
        mapping->entries[mapping->count++] = pdo_entry_decode((uint32_t)word);
    }
    return pdo_mapping_check(mapping, problem);
}

static bool describes(const struct reader *reader, uint16_t index, uint8_t sub)
{
    return profile_find_address(reader->profile, object_address((struct sdo_object){index, sub}));
}

static void read_timing(struct reader *reader, struct pdo_setup *setup)
{
    uint16_t index = pdo_communication_index(setup->id);

    setup->transmission = (int)read_entry(reader, index, PDO_SUB_TRANSMISSION, TYPE_U8);
    setup->inhibit_time = (int)read_entry(reader, index, PDO_SUB_INHIBIT_TIME, TYPE_U16);
    setup->timer = (struct sdo_object){index, PDO_SUB_EVENT_TIMER};
    setup->event_timer_ms = (int)read_entry(reader, index, PDO_SUB_EVENT_TIMER, TYPE_U16);
    if (setup->event_timer_ms > 0 || index != OBJECT_TPDO_COMMUNICATION ||
        !describes(reader, OBJECT_ENCODER_CYCLIC_TIMER, 0) ||
        (uint16_t)read_entry(reader, OBJECT_DEVICE_TYPE, 0, TYPE_U32) != DEVICE_PROFILE_ENCODER)
        return;
    int64_t cyclic_ms = read_entry(reader, OBJECT_ENCODER_CYCLIC_TIMER, 0, TYPE_U16);
    if (cyclic_ms > setup->event_timer_ms) {
        setup->timer = (struct sdo_object){OBJECT_ENCODER_CYCLIC_TIMER, 0};
        setup->event_timer_ms = (int)cyclic_ms;
    }
}

static size_t shared_count(const struct pdo_layout *left, const struct pdo_layout *right,
                           size_t most)
{
    size_t count = 0;

    while (count < most && count < right->param_count && left->cob_id_base == right->cob_id_base &&
           left->params[count] == right->params[count])
        count++;
    return count;
}

/*
 * Takes the layout that the settings select, or else the first one with `idle` set. A listener who
 * lacks those settings still knows the values that all layouts begin with.
 */
static void find_layout(struct reader *reader, struct pdo_setup *setup)
{
    struct pdo_id id = setup->id;
    bool lacks_settings = reader->extent != PDO_IN_FULL;

    for (size_t i = 0; id.direction == PDO_TRANSMIT && i < reader->profile->pdo_count; i++) {
        const struct pdo_layout *layout = &reader->profile->pdos[i];
        bool holds = true;

        if (layout->number != id.number || reader->status != STATUS_OK)
            continue;
        bool known = !layout->when ||
                     got(reader, expr_holds(layout->when, reader->source, &holds, reader->error));
        if (!setup->layout || (known && holds)) {
            setup->layout = layout;
            setup->sure_count = layout->param_count;
        }
        if (known && holds)
            return;
        lacks_settings &= !known;
        setup->sure_count = shared_count(setup->layout, layout, setup->sure_count);
    }
    setup->idle = setup->layout && !(lacks_settings && setup->sure_count > 0);
}

static enum status apply_layout(struct reader *reader, struct pdo_setup *setup,
                                struct error *problem)
{
    const struct pdo_layout *layout = setup->layout;
    struct operand rate;

    if (setup->idle)
        return STATUS_OK;
    for (size_t i = 0; i < setup->sure_count && i < PDO_BITS; i++) {
        const struct param *param = layout->params[i];

        setup->mapping.entries[setup->mapping.count++] = (struct pdo_entry){
            address_object(param->address), (unsigned)type_size(param->type) * 8};
    }
    if (reader->extent == PDO_IN_FULL && layout->rate &&
        got(reader, expr_evaluate(layout->rate, reader->source, &rate, reader->error)))
        setup->rate = rate.number;
    return pdo_mapping_check(&setup->mapping, problem);
}

/* A device without layouts may have the predefined records; others are tried only if described. */
static bool may_have_record(const struct reader *reader, struct pdo_id id)
{
    return (id.number <= COB_PDO_PREDEFINED && reader->profile->pdo_count == 0) ||
           describes(reader, pdo_communication_index(id), PDO_SUB_COB_ID);
}

static void read_pdo(struct reader *reader, struct pdo_id id)
{
    struct pdo_setup setup = {
        .id = id,
        .transmission = PDO_LACKING,
        .inhibit_time = PDO_LACKING,
        .event_timer_ms = PDO_LACKING,
        .rate = NAN,
    };
    int64_t cob_id = PDO_LACKING;
    struct error problem;

    find_layout(reader, &setup);
    if (may_have_record(reader, id))
        cob_id = read_entry(reader, pdo_communication_index(id), PDO_SUB_COB_ID, TYPE_U32);
    setup.has_record = cob_id != PDO_LACKING;
    if (!setup.has_record && !setup.layout)
        return;
    setup.cob_id =
        setup.has_record ? (uint32_t)cob_id : setup.layout->cob_id_base + reader->node_id;
    if (reader->extent != PDO_IN_FULL && !pdo_setup_is_on(&setup))
        return;
    if (reader->extent == PDO_IN_FULL && setup.has_record)
        read_timing(reader, &setup);
    if ((setup.layout ? apply_layout : read_mapping)(reader, &setup, &problem) != STATUS_OK)
        text_copy(setup.problem, sizeof setup.problem, problem.message);
    *ARRAY_PUSH(&reader->setups) = setup;
}

enum status pdo_setups_read(const struct profile *profile, const struct value_source *source,
                            unsigned node_id, enum pdo_extent extent, struct pdo_setup **setups,
                            size_t *count, struct error *error)
{
    struct reader reader = {profile, source, node_id, extent, {0}, error, STATUS_OK};

    for (unsigned number = 1; number <= OBJECT_PDO_RECORDS; number++)
        read_pdo(&reader, (struct pdo_id){PDO_TRANSMIT, number});
    for (unsigned number = 1; extent != PDO_FOR_DECODING && number <= OBJECT_PDO_RECORDS; number++)
        read_pdo(&reader, (struct pdo_id){PDO_RECEIVE, number});
    if (reader.status != STATUS_OK) {
        free(reader.setups.items);
        return reader.status;
    }
    *setups = reader.setups.items;
    *count = reader.setups.count;
    return STATUS_OK;
}

struct value pdo_presumed_value(const struct profile *profile, const struct param *param,
                                unsigned node_id)
{
    bool has_default =
        profile->from_eds || param->follows_node_id ||
        (profile->pdo_count > 0 && !param->changes_all && pdo_setups_follow(profile, param));

    return has_default ? param_default(param, node_id) : (struct value){0};
}

bool pdo_setup_is_on(const struct pdo_setup *setup)
{
    return !setup->idle && !(setup->cob_id & COB_ID_INVALID);
}

bool pdo_setup_is_synchronous(const struct pdo_setup *setup)
{
    return setup->transmission != PDO_LACKING && setup->transmission <= PDO_SYNC_CYCLIC_LAST;
}

bool pdo_setup_is_timed(const struct pdo_setup *setup)
{
    int first_type =
        setup->timer.index == OBJECT_ENCODER_CYCLIC_TIMER ? PDO_RTR_SYNC : PDO_EVENT_VENDOR;

    return setup->id.direction == PDO_TRANSMIT && setup->event_timer_ms > 0 &&
           setup->transmission >= first_type;
}

static bool is_affected(const struct param *input, const struct param *written)
{
    for (size_t i = 0; i < written->change_count; i++) {
        if (param_primary(written->changes[i]) == param_primary(input))
            return true;
    }
    return param_primary(written) == param_primary(input);
}

static bool is_transmit_record(struct address address)
{
    return address.space == SPACE_OBJECT && address.number >= OBJECT_TPDO_COMMUNICATION &&
           address.number < OBJECT_TPDO_MAPPING + OBJECT_PDO_RECORDS;
}

bool pdo_setups_follow(const struct profile *profile, const struct param *param)
{
    if (param->changes_all || is_transmit_record(param->address))
        return true;
    for (size_t i = 0; i < param->change_count; i++) {
        if (is_transmit_record(param->changes[i]->address))
            return true;
    }
    for (size_t i = 0; i < profile->pdo_count; i++) {
        size_t count = 0;
        const struct expr *when = profile->pdos[i].when;
        const struct param *const *inputs = when ? expr_inputs(when, &count) : NULL;

        for (size_t k = 0; k < count; k++) {
            if (is_affected(inputs[k], param))
                return true;
        }
    }
    return false;
}
