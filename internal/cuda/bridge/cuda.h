// Stands before the toolkit's cuda.h on the include path, and suits it to gorgonia.org/cu v0.9.6.
#pragma once
#include_next <cuda.h>

// That package calls cuInit when the program starts, and exits if it fails. Package cuda calls it later, and only if the
// device is wanted, so the other devices and commands work where there is no GPU.
static inline CUresult skipInit(unsigned flags) { return CUDA_SUCCESS; }
#define cuInit skipInit

// CUDA 13 gave these other arguments. voxview calls none of them, but they must compile.
#if CUDA_VERSION >= 13000
static inline CUmemLocation locationOf(CUdevice device) {
  CUmemLocation location = {device == CU_DEVICE_CPU ? CU_MEM_LOCATION_TYPE_HOST : CU_MEM_LOCATION_TYPE_DEVICE};
  location.id = device;
  return location;
}

static inline CUresult oldCtxCreate(CUcontext *context, unsigned flags, CUdevice device) {
  return cuCtxCreate(context, NULL, flags, device);
}

static inline CUresult oldMemAdvise(CUdeviceptr memory, size_t bytes, CUmem_advise advice, CUdevice device) {
  return cuMemAdvise(memory, bytes, advice, locationOf(device));
}

static inline CUresult oldMemPrefetchAsync(CUdeviceptr memory, size_t bytes, CUdevice device, CUstream stream) {
  return cuMemPrefetchAsync(memory, bytes, locationOf(device), 0, stream);
}

static inline CUresult oldGraphAddDependencies(CUgraph graph, const CUgraphNode *from, const CUgraphNode *to, size_t count) {
  return cuGraphAddDependencies(graph, from, to, NULL, count);
}

static inline CUresult oldGraphGetEdges(CUgraph graph, CUgraphNode *from, CUgraphNode *to, size_t *count) {
  return cuGraphGetEdges(graph, from, to, NULL, count);
}

#undef cuCtxCreate
#undef cuMemAdvise
#undef cuMemPrefetchAsync
#undef cuGraphAddDependencies
#undef cuGraphGetEdges
#define cuCtxCreate oldCtxCreate
#define cuMemAdvise oldMemAdvise
#define cuMemPrefetchAsync oldMemPrefetchAsync
#define cuGraphAddDependencies oldGraphAddDependencies
#define cuGraphGetEdges oldGraphGetEdges
#endif
