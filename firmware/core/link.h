/* Framing of the serial link: 00 COBS(data, CRC-32) 00. See firmware/README.md. */
#ifndef LUMEND_LINK_H
#define LUMEND_LINK_H

#include <stdint.h>

/* One byte of the wire. On the C28x a char has 16 bits and there is no uint8_t, so nothing may
 * rely on an octet wrapping at 256. WIDE_OCTET gives a PC the same width, for testing. */
#ifdef WIDE_OCTET
typedef uint16_t octet;
#else
typedef unsigned char octet;
#endif

#define LINK_MAX_FRAME 96u
#define LINK_OVERHEAD 7u /* the CRC, one COBS code and two zeros */

enum { LINK_DAMAGED = -1, LINK_NOTHING = 0 };

typedef struct {
    octet data[LINK_MAX_FRAME];
    uint16_t length; /* above LINK_MAX_FRAME once the frame is too long */
} link_parser;

/* Take one byte. At the end of a good frame this returns the length of its data, which stays in
 * parser->data until the next call. */
int link_feed(link_parser *parser, octet byte);

/* Frame some data. `out` must hold length + LINK_OVERHEAD. Returns the frame's length. */
uint16_t link_frame(const octet *data, uint16_t length, octet *out);

/* Little-endian numbers of up to four bytes. link_put returns the place after the number. */
uint32_t link_get(const octet *at, uint16_t bytes);
octet *link_put(octet *at, uint32_t value, uint16_t bytes);

#endif
