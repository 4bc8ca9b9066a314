/* The limits of Linux control groups, versions 1 and 2, through which containers, systemd and Slurm
 * confine a process. Each is the least over the process's group and the ancestors that it can see,
 * and INFINITY where there is none. A call reads several files, so ask only before large work. */
#ifndef KOT_CGROUP_H
#define KOT_CGROUP_H

/* Bytes, past which the process is killed rather than refused. */
double kot_cgroup_memory(void);
/* Processor time per unit of real time, which can be a fraction. */
double kot_cgroup_cores(void);

#endif
