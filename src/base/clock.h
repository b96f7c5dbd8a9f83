#ifndef KMPSCAN_BASE_CLOCK_H
#define KMPSCAN_BASE_CLOCK_H

/* Seconds since an arbitrary moment; never runs backwards. */
double clock_seconds(void);

/* The processor time that this process has used. */
double clock_cpu_seconds(void);

#endif
