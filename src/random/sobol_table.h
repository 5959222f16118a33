/* Joe and Kuo's data for the Sobol sequence. */
#ifndef AMLMC_RANDOM_SOBOL_TABLE_H
#define AMLMC_RANDOM_SOBOL_TABLE_H

#include <stdint.h>

enum { SOBOL_DIMENSIONS = 1111 };

/* For each dimension after the first: its polynomial's coefficients as bits, then as many
 * starting numbers m_k as the polynomial's degree. */
extern const uint16_t sobol_table[];

#endif
