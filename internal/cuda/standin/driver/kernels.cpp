#define HARDWARE "host_hardware.h"
#include "kernels.cu"

extern const size_t blockBytes = sizeof(voxview::Block);
