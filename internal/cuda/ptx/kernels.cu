// The entry points: one for each kernel of KERNEL_LIST, and for a picture kernel one for each mode, with one channel or many.
#include "params.h"

#ifndef HARDWARE
#define HARDWARE "hardware.h"
#endif
#include HARDWARE
#include "layout.h"

// Inside a namespace, the prelude's min, floor and the like hide the toolkit's.
namespace voxview {

#include "prelude.h"
#include "triples.h"
#include "pool.h"

// It is in device memory, since it is larger than a kernel's arguments may be.
struct Block {
  Params params;
  PoolLayout pool;
};

// The kernels are members, so that they see the bindings by name.
template <int RAY_MODE, int CHANNEL_CAPACITY>
struct Kernels : PoolAccess {
  const Params &params;
  Words table, cells, batch, work, frame;

  FN Kernels(const Block *block, Words table, Words cells, Words batch, Words work, Words frame)
      : PoolAccess{block->pool}, params(block->params), table(table), cells(cells), batch(batch), work(work), frame(frame) {}

#include "all.h"
};

// No store can change a restricted block, so its fields are read once and through the read-only cache.
#define ENTRY_POINT(entry, name, mode, room)                                                                   \
  ENTRY void entry(const Block *__restrict__ block, Words table, Words cells, Words batch, Words work, Words frame) { \
    Kernels<mode, room>(block, table, cells, batch, work, frame).name(threadNumber());                         \
  }

#define PLAIN(number, name) ENTRY_POINT(name, name, 0, MAX_CHANNELS)
#define BY_CHANNELS(name, mode) ENTRY_POINT(name##_##mode##_one, name, mode, 1) ENTRY_POINT(name##_##mode##_many, name, mode, MAX_CHANNELS)
#define PICTURE(number, name) BY_CHANNELS(name, 0) BY_CHANNELS(name, 1) BY_CHANNELS(name, 2)

KERNEL_LIST(PLAIN, PLAIN, PICTURE)

}  // namespace voxview
