/* The limit that a container or a batch system such as Slurm puts on a process's memory. */
#ifndef AMLMC_BASE_CGROUP_H
#define AMLMC_BASE_CGROUP_H

/* The least limit in bytes on the process's control groups and those above them, of either
 * version, or infinity. On Linux, `memberships` is /proc/self/cgroup and `mount` /sys/fs/cgroup. */
double cgroup_memory_limit(const char *memberships, const char *mount);

#endif
