#include "kernels.h"

#if DEMO_WIDE_KERNELS
#define LANES 8
#define TARGET __attribute__((target("avx2,fma")))
#include "mandelbulb.h"
#include "tissue.h"

demo_kernel *const demo_avx2[DEMO_VOLUMES] = {mandelbulb, tissue};
#endif
