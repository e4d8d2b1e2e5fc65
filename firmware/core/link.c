#include "link.h"

#define CRC_BYTES 4u
#define SHORTEST_DATA 2u

/* zlib's CRC-32, without a table. Sixteen bits would let one damaged frame in 65,536 through,
 * which on a noisy cable is a wrong flash every few minutes. */
static uint32_t crc32(const octet *data, uint16_t length)
{
    uint32_t crc = 0xFFFFFFFFul;
    for (uint16_t i = 0; i < length; i++) {
        crc ^= data[i] & 0xFFu;
        for (int bit = 0; bit < 8; bit++)
            crc = (crc & 1u) ? (crc >> 1) ^ 0xEDB88320ul : crc >> 1;
    }
    return ~crc;
}

uint32_t link_get(const octet *at, uint16_t bytes)
{
    uint32_t value = 0;
    while (bytes--)
        value = value << 8 | (at[bytes] & 0xFFu);
    return value;
}

octet *link_put(octet *at, uint32_t value, uint16_t bytes)
{
    for (; bytes; bytes--, value >>= 8)
        *at++ = (octet)(value & 0xFFu);
    return at;
}

/* Undo COBS in place. Frames are too short to hold its 254-byte runs. Returns 0 if it is bad. */
static uint16_t unstuff(octet *data, uint16_t length)
{
    uint16_t next_code = data[0];
    for (uint16_t i = 1; i < length; i++) {
        if (i == next_code) {
            next_code = (uint16_t)(i + data[i]);
            data[i - 1] = 0;
        } else {
            data[i - 1] = data[i];
        }
    }
    return next_code == length ? (uint16_t)(length - 1u) : 0u;
}

int link_feed(link_parser *parser, octet byte)
{
    uint16_t length = parser->length;

    byte &= 0xFFu;
    if (byte != 0) {
        if (length < LINK_MAX_FRAME)
            parser->data[length] = byte;
        if (length <= LINK_MAX_FRAME)
            parser->length++;
        return LINK_NOTHING;
    }

    parser->length = 0;
    if (length == 0)
        return LINK_NOTHING;
    if (length > LINK_MAX_FRAME)
        return LINK_DAMAGED;
    length = unstuff(parser->data, length);
    if (length < SHORTEST_DATA + CRC_BYTES)
        return LINK_DAMAGED;
    length = (uint16_t)(length - CRC_BYTES);
    if (crc32(parser->data, length) != link_get(parser->data + length, CRC_BYTES))
        return LINK_DAMAGED;
    return (int)length;
}

uint16_t link_frame(const octet *data, uint16_t length, octet *out)
{
    const uint16_t end = (uint16_t)(length + LINK_OVERHEAD - 1u);
    uint16_t next_zero = end;

    for (uint16_t i = 0; i < length; i++)
        out[2 + i] = data[i] & 0xFFu;
    link_put(out + 2 + length, crc32(data, length), CRC_BYTES);
    out[0] = out[1] = out[end] = 0;

    /* COBS, from the back: each zero becomes the distance to the next. */
    for (uint16_t i = (uint16_t)(end - 1u); i >= 1; i--) {
        if (out[i] == 0) {
            out[i] = (octet)(next_zero - i);
            next_zero = i;
        }
    }
    return (uint16_t)(end + 1u);
}
