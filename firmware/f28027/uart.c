/* SCI-A at 500,000 baud, 8N1. Its FIFO holds only 80 microseconds, so receiving is by interrupt. */
#include "port.h"

#define BAUD 500000ul
#define RING 256u
#define FIFO_DEPTH 4u

typedef struct {
    volatile octet bytes[RING];
    volatile uint16_t put, taken;
} ring;

static ring received, to_send;

static void ring_put(ring *r, octet byte)
{
    const uint16_t next = (r->put + 1u) % RING;

    if (next != r->taken) {
        r->bytes[r->put] = byte;
        r->put = next;
    }
}

static int ring_take(ring *r)
{
    int byte = -1;

    if (r->taken != r->put) {
        byte = (int)r->bytes[r->taken];
        r->taken = (r->taken + 1u) % RING;
    }
    return byte;
}

static __interrupt void on_receive(void)
{
    while (SciaRegs.SCIFFRX.bit.RXFFST)
        ring_put(&received, SciaRegs.SCIRXBUF.all & 0xFFu);
    if (SciaRegs.SCIRXST.bit.RXERROR) { /* after a break the receiver stops until it is reset */
        SciaRegs.SCICTL1.bit.SWRESET = 0;
        SciaRegs.SCICTL1.bit.SWRESET = 1;
    }
    SciaRegs.SCIFFRX.bit.RXFFOVRCLR = 1;
    SciaRegs.SCIFFRX.bit.RXFFINTCLR = 1;
    PieCtrlRegs.PIEACK.all = PIEACK_GROUP9;
}

void uart_start(void)
{
    received.put = received.taken = to_send.put = to_send.taken = 0; /* no start-up code zeroes */
    EALLOW;
    LINK_RX_ASYNCHRONOUS;
    LINK_RX_MUX;
    LINK_TX_MUX;
    PieVectTable.SCIRXINTA = on_receive;
    EDIS;

    SciaRegs.SCICCR.all = 7; /* eight data bits, no parity, one stop bit */
    SciaRegs.SCIHBAUD = 0;
    SciaRegs.SCILBAUD = (Uint16)(CLOCK_HZ / (8u * BAUD) - 1u); /* 14, exactly */
    SciaRegs.SCIFFTX.bit.SCIFFENA = 1;
    SciaRegs.SCIFFRX.bit.RXFFIL = 1;
    SciaRegs.SCIFFRX.bit.RXFFIENA = 1;
    SciaRegs.SCICTL1.bit.RXENA = 1;
    SciaRegs.SCICTL1.bit.TXENA = 1;
    SciaRegs.SCICTL1.bit.RXERRINTENA = 1;
    SciaRegs.SCICTL1.bit.SWRESET = 1;

    PieCtrlRegs.PIECTRL.bit.ENPIE = 1;
    PieCtrlRegs.PIEIER9.bit.INTx1 = 1;
    IER |= M_INT9;
    EINT;
}

void port_send(const octet *bytes, uint16_t length)
{
    while (length--)
        ring_put(&to_send, *bytes++);
}

int uart_poll(void)
{
    while (to_send.taken != to_send.put && SciaRegs.SCIFFTX.bit.TXFFST < FIFO_DEPTH)
        SciaRegs.SCITXBUF = (Uint16)ring_take(&to_send);
    return ring_take(&received);
}
