// Copying a box whose rows are short, as a brick's are: a call of memmove for each would cost more than the move.
#include <stddef.h>
#include <string.h>

#include "rows.h"

namespace {

// Rows are too short, and too far apart, for the processor to foresee them. So they are asked for this many ahead.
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
  (n == 1     ? copyAs<1, 0>
   : n == 2   ? copyAs<2, 0>
   : n == 3   ? copyAs<2, 1>
   : n == 4   ? copyAs<4, 0>
   : n <= 8   ? copyAs<4, 4>
   : n <= 16  ? copyAs<8, 8>
   : n <= 32  ? copyAs<16, 16>
   : n <= 48  ? copyAs<32, 16>
   : n <= 64  ? copyAs<48, 16>
   : n <= 80  ? copyAs<64, 16>
   : n <= 128 ? copyAs<80, 48>
              : copyAs<128, LONGEST_SHORT_ROW - 128>)(to, from, rows);
}
