/* Only the names that the port uses, with no addresses or bit positions, so that its syntax can be
 * checked without C2000Ware. "make check C2000WARE=..." checks the names against TI's headers. */
#include <stdint.h>

typedef uint16_t Uint16;
typedef uint32_t Uint32;

#define FIELDS(...) union { Uint32 all; struct { Uint16 __VA_ARGS__; } bit; }
#define WORD FIELDS(unused)

extern volatile struct EPWM_REGS {
    Uint16 TBPRD, TBCTR;
    WORD CMPA;
    FIELDS(LOADAMODE) CMPCTL;
    FIELDS(CTRMODE, PRDLD, FREE_SOFT) TBCTL;
    FIELDS(ZRO, CAU) AQCTLA;
    FIELDS(EDGMODE, HRLOAD) HRCNFG;
} EPwm1Regs, EPwm2Regs, EPwm3Regs, EPwm4Regs;

/* Registers whose every write matters keep each one, for test/f28027.c. */
extern unsigned clear_count, spi_count;
#define GPACLEAR cleared[clear_count++]
#define SPITXBUF sent[spi_count++]

extern volatile struct { WORD GPASET, cleared[256]; } GpioDataRegs;
extern volatile struct {
    WORD GPADIR, GPAMUX1;
    FIELDS(GPIO16, GPIO18, GPIO28, GPIO29) GPAMUX2, GPAQSEL2;
} GpioCtrlRegs;

extern volatile struct {
    Uint16 SPIBRR, SPIRXBUF, sent[256];
    FIELDS(SPICHAR, SPISWRESET) SPICCR;
    FIELDS(MASTER_SLAVE, TALK) SPICTL;
    FIELDS(INT_FLAG) SPISTS;
    FIELDS(FREE) SPIPRI;
} SpiaRegs;

extern volatile struct {
    Uint16 SCIHBAUD, SCILBAUD, SCITXBUF;
    WORD SCICCR, SCIRXBUF;
    FIELDS(RXENA, TXENA, RXERRINTENA, SWRESET) SCICTL1;
    FIELDS(RXERROR) SCIRXST;
    FIELDS(SCIFFENA, TXFFST) SCIFFTX;
    FIELDS(RXFFIL, RXFFIENA, RXFFST, RXFFOVRCLR, RXFFINTCLR) SCIFFRX;
} SciaRegs;

extern volatile struct { WORD ADCSOCFRC1; FIELDS(CHSEL, ACQPS) ADCSOC0CTL, ADCSOC1CTL; } AdcRegs;
extern volatile struct { Uint16 ADCRESULT1; } AdcResult;
extern volatile struct { Uint16 WDCR; WORD LOSPCP; FIELDS(TBCLKSYNC) PCLKCR0; } SysCtrlRegs;
extern volatile struct { WORD PRD; FIELDS(TRB, TSS, TIF) TCR; } CpuTimer0Regs;
extern volatile struct { WORD PIEACK; FIELDS(ENPIE) PIECTRL; FIELDS(INTx1) PIEIER9; } PieCtrlRegs;
extern struct { void (*SCIRXINTA)(void); } PieVectTable;

extern volatile unsigned IER, IFR;
extern const unsigned M_INT9, PIEACK_GROUP9;
extern Uint16 RamfuncsRunStart, RamfuncsLoadStart, RamfuncsLoadSize;

void InitSysCtrl(void), InitFlash(void), InitAdc(void), InitPieCtrl(void), InitPieVectTable(void);
void ServiceDog(void), DELAY_US(long);

#define EALLOW (void)0
#define EDIS (void)0
#define DINT (void)0
#define EINT (void)0
