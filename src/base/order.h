/* For qsort and bsearch. */
#ifndef AMLMC_BASE_ORDER_H
#define AMLMC_BASE_ORDER_H

static inline int order_doubles(const void *left, const void *right)
{
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

#endif
