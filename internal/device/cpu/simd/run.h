// Compiles every kernel for the instruction set that the compiler was given, as the function RUN.
#pragma once
#include <string.h>
#ifdef __AVX2__
#include <immintrin.h>
#endif

#include "launch.h"
#include "unaligned.h"

#if defined(__AVX512F__)
#define LANES 16
#elif defined(__AVX2__)
#define LANES 8
#else
#define LANES 4
#endif

#define FN inline __attribute__((always_inline))
#define INLINED __attribute__((always_inline))
#define OUTLINED __attribute__((noinline))
#define IN(T) const T &
#define OUT(T) T &
#define INOUT(T) T &
#define UNROLL
#define BRICK params.Brick
#define LEVELS params.Levels
#define TRAIT(name) (PLAIN && PLAIN_TRAITS.name == 0 ? 0 : params.Traits.name)
#define CHANNEL_COUNT (CHANNEL_ROOM == 1 ? 1 : TRAIT(Channels))
#define EACH_CHANNEL(count) for (int channel = 0; channel < (count); channel++)
#define FOR_EACH_SHARE(lanes) while (anyLane(lanes))

// Nothing may be shared between the builds for different instruction sets.
namespace {

#include "params.h"
#include "lanes.h"
#if LANES == 16
#include "masks_avx512.h"
#else
#include "masks_vector.h"
#endif
#include "builtins.h"
#include "triples.h"
#include "pool.h"
#if LANES == 16
#define IN_STEP
#include "beam.h"
#include "cube.h"
#endif

// The traits that a plain picture may have. Kernels compiled for those alone are a good deal faster.
constexpr TraitParams PLAIN_TRAITS = [] {
  TraitParams traits = {};
  traits.Mode = traits.Channels = traits.Preview = traits.UnitStep = traits.Shading = 1;
  return traits;
}();

bool isPlain(TraitParams traits) {
  traits.Mode = traits.Channels = traits.Preview = traits.UnitStep = traits.Shading = 1;
  return memcmp(&traits, &PLAIN_TRAITS, sizeof traits) == 0;
}

// The kernels are members, so that they see the bindings by name.
template <int RAY_MODE, int CHANNEL_ROOM, bool PLAIN = false>
struct Kernels : PoolAccess {
  const Params &__restrict params;
  int *table, *cells, *batch, *work, *frame;

  FN explicit Kernels(const Launch &launch)
      : PoolAccess{launch.pool}, params(*static_cast<const Params *>(launch.params)), table(launch.buffers[0]),
        cells(launch.buffers[1]), batch(launch.buffers[2]), work(launch.buffers[3]), frame(launch.buffers[4]) {}

#include "all.h"
#ifdef IN_STEP
#include "in_step.h"
#endif
};

typedef void Range(const Launch &launch, int first, int end);

#define SCALAR(number, name)                                           \
  void name(const Launch &launch, int first, int end) {                \
    Kernels<0, MAX_CHANNELS> kernels(launch);                          \
    for (int thread = first; thread < end; thread++) kernels.name(thread); \
  }

#define PACKETS(name)                                                                             \
  template <int MODE, int ROOM, bool PLAIN = false>                                               \
  OUTLINED void name##For(const Launch &launch, int first, int end) {                             \
    Kernels<MODE, ROOM, PLAIN> kernels(launch);                                                   \
    for (int thread = first; thread < end; thread += LANES) kernels.name(laneNumbers() + thread); \
  }

#define PACKET(number, name) \
  PACKETS(name)              \
  void name(const Launch &launch, int first, int end) { name##For<0, MAX_CHANNELS>(launch, first, end); }

#define VARIANTS(name, mode) {name##For<mode, MAX_CHANNELS>, name##For<mode, 1>, name##For<mode, 1, mode != MODE_SURFACE>}

#define PICTURE(number, name)                                                                                                         \
  PACKETS(name)                                                                                                                       \
  void name(const Launch &launch, int first, int end) {                                                                               \
    static Range *const variants[][3] = {VARIANTS(name, MODE_COMPOSITE), VARIANTS(name, MODE_MAXIMUM), VARIANTS(name, MODE_SURFACE)}; \
    const TraitParams &traits = static_cast<const Params *>(launch.params)->Traits;                                                   \
    variants[traits.Mode][traits.Channels != 1 ? 0 : 1 + isPlain(traits)](launch, first, end);                                        \
  }

KERNEL_LIST(SCALAR, PACKET, PICTURE)

#define ROW(number, name) name,
Range *const ranges[] = {KERNEL_LIST(ROW, ROW, ROW)};

}  // namespace

extern "C" int RUN(Launch *launch, int shares) {
  for (; shares > 0; shares--) {
    int first = __atomic_fetch_add(&launch->next, launch->share, __ATOMIC_RELAXED);
    if (first >= launch->groups) return 0;
    ranges[launch->kernel](*launch, first * GROUP_THREADS, min(first + launch->share, launch->groups) * GROUP_THREADS);
  }
  return 1;
}
