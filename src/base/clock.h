/* The clocks by which work is timed. */
#ifndef KMPSCAN_BASE_CLOCK_H
#define KMPSCAN_BASE_CLOCK_H

/* Returns the seconds since an arbitrary moment. This clock never runs backwards. */
double clock_seconds(void);

/* Returns the processor time that this process has used. */
double clock_cpu_seconds(void);

#endif
