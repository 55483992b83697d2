#include "kernels.h"

#if DEMO_WIDE_KERNELS
#define LANES 16
#define TARGET __attribute__((target("avx512f,avx512dq,avx512bw,avx512vl,fma")))
#include "mandelbulb.h"
#include "tissue.h"

demo_kernel *const demo_avx512[DEMO_VOLUMES] = {mandelbulb, tissue};
#endif
