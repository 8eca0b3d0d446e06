#include "uss/pkw.h"

#include "base/memory.h"

enum {
    ID_SHIFT = 12,
    NUMBER_MASK = 0x07FF,
    PAGE_SHIFT = 8,
    PAGE_SIZE = 2000,
};

const struct pkw pkw_no_request = {.id = PKW_NO_REQUEST};

/* The page index is number / 2000 with its bits shuffled. This is where each bit goes. */
static const uint8_t page_bits[] = {0x80, 0x10, 0x20, 0x40, 0x04};

void pkw_encode(const struct pkw *pkw, uint16_t *words, size_t word_count)
{
    unsigned page = 0;
    for (size_t bit = 0; bit < COUNT_OF(page_bits); bit++)
        if ((pkw->number / PAGE_SIZE) >> bit & 1)
            page |= page_bits[bit];
    words[0] = (uint16_t)(pkw->id << ID_SHIFT | pkw->number % PAGE_SIZE);
    words[1] = (uint16_t)(page << PAGE_SHIFT | pkw->index);
    uint32_t value = pkw->value;
    for (size_t i = word_count; i-- > PKW_ADDRESS_WORDS; value >>= 16)
        words[i] = (uint16_t)value;
}

bool pkw_decode(const uint16_t *words, size_t word_count, struct pkw *pkw)
{
    unsigned ind = word_count >= PKW_ADDRESS_WORDS ? words[1] : 0;
    unsigned page = ind >> PAGE_SHIFT;
    unsigned number = words[0] & NUMBER_MASK;
    bool within_page = number < PAGE_SIZE;
    for (size_t bit = 0; bit < COUNT_OF(page_bits); bit++) {
        if (page & page_bits[bit]) {
            number += (unsigned)PAGE_SIZE << bit;
            page ^= page_bits[bit];
        }
    }
    *pkw = (struct pkw){
        .id = (uint8_t)(words[0] >> ID_SHIFT), .number = (uint16_t)number, .index = (uint8_t)ind};
    for (size_t i = PKW_ADDRESS_WORDS; i < word_count; i++)
        pkw->value = pkw->value << 16 | words[i];
    return within_page && page == 0;
}

bool pkw_request_is_double(unsigned id)
{
    return id == PKW_WRITE_DOUBLE || id == PKW_WRITE_ELEMENT_DOUBLE;
}

bool pkw_request_is_write(unsigned id)
{
    return pkw_request_is_double(id) || id == PKW_WRITE_WORD || id == PKW_WRITE_ELEMENT_WORD;
}

bool pkw_reply_is_double(unsigned id)
{
    return id == PKW_DOUBLE || id == PKW_ELEMENT_DOUBLE;
}

bool pkw_reply_is_value(unsigned id)
{
    return id == PKW_WORD || id == PKW_ELEMENT_WORD || pkw_reply_is_double(id);
}

bool pkw_answers(const struct pkw *request, const struct pkw *reply)
{
    if (request->id == PKW_NO_REQUEST)
        return reply->id == PKW_NO_REPLY;
    if (reply->number != request->number || reply->index != request->index)
        return false;
    if (reply->id == PKW_ERROR || reply->id == PKW_NO_AUTHORITY)
        return true;
    if (request->id == PKW_READ_DESCRIPTION)
        return reply->id == PKW_DESCRIPTION;
    if (request->id == PKW_READ_ELEMENT_COUNT)
        return reply->id == PKW_ELEMENT_COUNT;
    /* The IDs with and without an index mean the same, so either may come back. */
    if (!pkw_reply_is_value(reply->id))
        return false;
    return !pkw_request_is_write(request->id) ||
           pkw_request_is_double(request->id) == pkw_reply_is_double(reply->id);
}
