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

static struct pdo_setup *add_setup(struct reader *reader, struct pdo_id id, uint32_t cob_id)
{
    struct pdo_setup *setup = ARRAY_PUSH(&reader->setups);

    setup->id = id;
    setup->cob_id = cob_id;
    setup->transmission = PDO_LACKING;
    setup->inhibit_time = PDO_LACKING;
    setup->event_timer_ms = PDO_LACKING;
    setup->rate = NAN;
    return setup;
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

static void read_records(struct reader *reader, struct pdo_id id)
{
    uint16_t index = pdo_communication_index(id);
    int64_t cob_id = read_entry(reader, index, PDO_SUB_COB_ID, TYPE_U32);
    struct error problem;

    if (cob_id == PDO_LACKING || (reader->extent != PDO_IN_FULL && (cob_id & COB_ID_INVALID)))
        return;

    struct pdo_setup *setup = add_setup(reader, id, (uint32_t)cob_id);

    if (reader->extent == PDO_IN_FULL) {
        setup->transmission = (int)read_entry(reader, index, PDO_SUB_TRANSMISSION, TYPE_U8);
        setup->inhibit_time = (int)read_entry(reader, index, PDO_SUB_INHIBIT_TIME, TYPE_U16);
        setup->event_timer_ms = (int)read_entry(reader, index, PDO_SUB_EVENT_TIMER, TYPE_U16);
    }
    if (read_mapping(reader, setup, &problem) != STATUS_OK)
        text_copy(setup->problem, sizeof setup->problem, problem.message);
}

/* Any device may have the predefined ones; of the other 508, only those described are tried. */
static void read_all_records(struct reader *reader, enum pdo_direction direction)
{
    for (unsigned number = 1; number <= OBJECT_PDO_RECORDS; number++) {
        struct pdo_id id = {direction, number};
        struct sdo_object cob_id = {pdo_communication_index(id), PDO_SUB_COB_ID};

        if (number <= COB_PDO_PREDEFINED ||
            profile_find_address(reader->profile, object_address(cob_id)))
            read_records(reader, id);
    }
}

static void read_layout(struct reader *reader, const struct pdo_layout *layout)
{
    bool holds = true;
    struct operand rate;

    if (reader->status != STATUS_OK ||
        (layout->when &&
         !got(reader, expr_holds(layout->when, reader->source, &holds, reader->error))) ||
        !holds)
        return;

    struct pdo_setup *setup = add_setup(reader, (struct pdo_id){PDO_TRANSMIT, layout->number},
                                        layout->cob_id_base + reader->node_id);
    struct error problem;

    setup->layout = layout;
    for (size_t i = 0; i < layout->param_count && i < PDO_BITS; i++) {
        const struct param *param = layout->params[i];

        setup->mapping.entries[setup->mapping.count++] = (struct pdo_entry){
            address_object(param->address), (unsigned)type_size(param->type) * 8};
    }
    if (pdo_mapping_check(&setup->mapping, &problem) != STATUS_OK)
        text_copy(setup->problem, sizeof setup->problem, problem.message);
    if (reader->extent == PDO_IN_FULL && layout->rate &&
        got(reader, expr_evaluate(layout->rate, reader->source, &rate, reader->error)))
        setup->rate = rate.number;
}

enum status pdo_setups_read(const struct profile *profile, const struct value_source *source,
                            unsigned node_id, enum pdo_extent extent, struct pdo_setup **setups,
                            size_t *count, struct error *error)
{
    struct reader reader = {profile, source, node_id, extent, {0}, error, STATUS_OK};

    for (size_t i = 0; i < profile->pdo_count; i++)
        read_layout(&reader, &profile->pdos[i]);
    if (profile->pdo_count == 0) {
        read_all_records(&reader, PDO_TRANSMIT);
        if (extent != PDO_FOR_DECODING)
            read_all_records(&reader, PDO_RECEIVE);
    }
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
    bool has_default = profile->from_eds || param->follows_node_id;

    return has_default ? param_default(param, node_id) : (struct value){0};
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
