/* Samples that are taken to look for rare outcomes, beyond those that the variance asks for. */
#ifndef AMLMC_MLMC_SEARCH_H
#define AMLMC_MLMC_SEARCH_H

#include "mlmc/hierarchy.h"

/* The least samples of the base. */
double search_base_samples(const struct hierarchy *hierarchy);

/* The least samples of a level above the base, if the base is to take `base_work`. */
double search_difference_samples(const struct hierarchy *hierarchy, size_t level, double base_work);

/* Whether the finest level has large differences that its checked samples are too few to meet. */
bool search_check_is_blind(const struct hierarchy *hierarchy, size_t quantity);

/* The size of a sample that a difference above the first is assumed to have missed. */
double search_missed_difference(const struct hierarchy *hierarchy, size_t level, size_t quantity);

#endif
