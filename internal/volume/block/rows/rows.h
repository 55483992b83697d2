#pragma once

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

// In bytes. A row of a brick of floats, with its apron, has 136.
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
