#include "kernels.h"

#define LANES 4
#define TARGET
#include "mandelbulb.h"
#include "tissue.h"

demo_kernel *const demo_portable[DEMO_VOLUMES] = {mandelbulb, tissue};
