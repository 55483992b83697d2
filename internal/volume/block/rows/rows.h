#pragma once

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

// That of a brick of floats, with room to spare.
#define LONGEST_SHORT_ROW 144

// A box as count rows of length bytes in each of some planes, and the strides of its two places.
typedef struct {
  size_t length, count, planes;
  size_t toRow, toPlane, fromRow, fromPlane;
} Rows;

void copyShortRows(char *to, const char *from, Rows rows);

#ifdef __cplusplus
}
#endif
