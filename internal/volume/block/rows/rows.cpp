// Copying a box whose rows are short, as a brick's are: a call of memmove for each would cost more than the move.
#include <stddef.h>
#include <string.h>

#include "rows.h"

namespace {

// Rows are too short, and too far apart, for the hardware prefetcher. So they are prefetched this many rows ahead.
const size_t ROWS_AHEAD = 64;

// Copies rows of HEAD to HEAD + TAIL bytes as two moves of fixed size, which may overlap.
template <size_t HEAD, size_t TAIL>
void copyAs(char *to, const char *from, const Rows rows) {
  const size_t last = rows.length - 1, tail = rows.length - TAIL;
  const size_t planesAhead = (ROWS_AHEAD + rows.count - 1) / rows.count;
  for (size_t z = 0; z < rows.planes; z++) {
    char *target = to + z * rows.toPlane;
    const char *source = from + z * rows.fromPlane;
    const size_t ahead = z + planesAhead < rows.planes ? planesAhead * rows.fromPlane : 0;
    for (size_t y = 0; y < rows.count; y++, target += rows.toRow, source += rows.fromRow) {
      __builtin_prefetch(source + ahead);
      if (HEAD > 64) __builtin_prefetch(source + ahead + 64);
      if (TAIL > 0) __builtin_prefetch(source + ahead + last);
      memcpy(target, source, HEAD);
      memcpy(target + tail, source + tail, TAIL);
    }
  }
}

}  // namespace

void copyShortRows(char *to, const char *from, Rows rows) {
  const size_t n = rows.length;
  if (n == 1) return copyAs<1, 0>(to, from, rows);
  if (n == 2) return copyAs<2, 0>(to, from, rows);
  if (n == 3) return copyAs<2, 1>(to, from, rows);
  if (n == 4) return copyAs<4, 0>(to, from, rows);
  if (n <= 8) return copyAs<4, 4>(to, from, rows);
  if (n <= 16) return copyAs<8, 8>(to, from, rows);
  if (n <= 32) return copyAs<16, 16>(to, from, rows);
  if (n <= 48) return copyAs<32, 16>(to, from, rows);
  if (n <= 64) return copyAs<48, 16>(to, from, rows);
  if (n <= 80) return copyAs<64, 16>(to, from, rows);
  if (n <= 128) return copyAs<80, 48>(to, from, rows);
  copyAs<128, LONGEST_SHORT_ROW - 128>(to, from, rows);
}
