/* See DSP28x_Project.h beside this file. */
enum { SFO_INCOMPLETE, SFO_COMPLETE, PWM_CH = 5 };
int SFO(void);
