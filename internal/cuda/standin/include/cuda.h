// The driver's interface as the stand-in declares it: what package cuda uses, and what gorgonia.org/cu needs to compile.
#pragma once
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#define CUDA_VERSION 12000

typedef int CUdevice;
typedef uint32_t cuuint32_t;
typedef unsigned long long CUdeviceptr, CUtexObject, CUsurfObject;
typedef struct { char bytes[16]; } CUuuid;
typedef void (*CUhostFn)(void *);
typedef size_t (*CUoccupancyB2DSize)(int);

#define HANDLE(name) typedef struct name##_ *name;
HANDLE(CUcontext) HANDLE(CUmodule) HANDLE(CUfunction) HANDLE(CUarray) HANDLE(CUstream) HANDLE(CUevent) HANDLE(CUgraphicsResource)
HANDLE(CUtexref) HANDLE(CUsurfref) HANDLE(CUlinkState) HANDLE(CUgraph) HANDLE(CUgraphNode) HANDLE(CUgraphExec)
#undef HANDLE

typedef unsigned CUresult, CUdevice_attribute, CUarray_format, CUmemorytype, CUaddress_mode, CUfilter_mode, CUresourcetype,
    CUdevice_P2PAttribute, CUfunc_cache, CUfunction_attribute, CUjitInputType, CUjit_option, CUlimit, CUmem_advise,
    CUpointer_attribute, CUsharedconfig;

enum StandinConstant {
  CUDA_SUCCESS = 0, CUDA_ERROR_INVALID_VALUE = 1, CUDA_ERROR_OUT_OF_MEMORY = 2, CUDA_ERROR_NO_DEVICE = 100,
  CUDA_ERROR_INVALID_GRAPHICS_CONTEXT = 219, CUDA_ERROR_NOT_FOUND = 500, CUDA_ERROR_ILLEGAL_ADDRESS = 700,

  CU_DEVICE_ATTRIBUTE_INTEGRATED = 18, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR = 75, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR,
  CU_DEVICE_ATTRIBUTE_MAXIMUM_TEXTURE3D_WIDTH = 24, CU_DEVICE_ATTRIBUTE_MAXIMUM_TEXTURE3D_HEIGHT, CU_DEVICE_ATTRIBUTE_MAXIMUM_TEXTURE3D_DEPTH,
  CU_DEVICE_ATTRIBUTE_MAXIMUM_SURFACE3D_WIDTH = 58, CU_DEVICE_ATTRIBUTE_MAXIMUM_SURFACE3D_HEIGHT, CU_DEVICE_ATTRIBUTE_MAXIMUM_SURFACE3D_DEPTH,

  CU_STREAM_NON_BLOCKING = 1, CU_EVENT_BLOCKING_SYNC = 1, CU_EVENT_DISABLE_TIMING = 2,
  CU_AD_FORMAT_UNSIGNED_INT8 = 1, CU_AD_FORMAT_UNSIGNED_INT16 = 2, CU_AD_FORMAT_FLOAT = 32, CUDA_ARRAY3D_SURFACE_LDST = 2,
  CU_MEMORYTYPE_HOST = 1, CU_MEMORYTYPE_ARRAY = 3, CU_RESOURCE_TYPE_ARRAY = 0,
  CU_TR_ADDRESS_MODE_CLAMP = 1, CU_TR_FILTER_MODE_POINT = 0, CU_TR_FILTER_MODE_LINEAR = 1,
  CU_GRAPHICS_REGISTER_FLAGS_WRITE_DISCARD = 2,
};

// The Makefile numbers the other constants that gorgonia.org/cu names.
#include "other_constants.h"

typedef struct { size_t Width, Height; CUarray_format Format; unsigned NumChannels; } CUDA_ARRAY_DESCRIPTOR;
typedef struct { size_t Width, Height, Depth; CUarray_format Format; unsigned NumChannels, Flags; } CUDA_ARRAY3D_DESCRIPTOR;
typedef struct { CUresourcetype resType; union { struct { CUarray hArray; } array; } res; unsigned flags; } CUDA_RESOURCE_DESC;
typedef struct { CUaddress_mode addressMode[3]; CUfilter_mode filterMode; unsigned flags; } CUDA_TEXTURE_DESC;
typedef struct ResourceView CUDA_RESOURCE_VIEW_DESC;

// One struct serves every kind of copy.
#define COPY_END(end)                                                  \
  size_t end##XInBytes, end##Y, end##Z, end##LOD, end##Pitch, end##Height; \
  CUmemorytype end##MemoryType;                                        \
  void *end##Host;                                                     \
  CUdeviceptr end##Device;                                             \
  CUarray end##Array;                                                  \
  CUcontext end##Context;
typedef struct {
  COPY_END(src)
  COPY_END(dst)
  void *reserved0, *reserved1;
  size_t WidthInBytes, Height, Depth;
} CUDA_MEMCPY2D, CUDA_MEMCPY3D, CUDA_MEMCPY3D_PEER;
#undef COPY_END

typedef struct { CUfunction func; unsigned gridDimX, gridDimY, gridDimZ, blockDimX, blockDimY, blockDimZ, sharedMemBytes; } CUDA_KERNEL_NODE_PARAMS;
typedef struct { CUhostFn fn; void *userData; } CUDA_HOST_NODE_PARAMS;
typedef struct { CUdeviceptr dst; size_t pitch, width, height; unsigned value, elementSize; } CUDA_MEMSET_NODE_PARAMS;

#ifdef __cplusplus
extern "C" {
#endif

CUresult cuInit(unsigned);
CUresult cuGetErrorString(CUresult, const char **);
CUresult cuDriverGetVersion(int *);
CUresult cuDeviceGetCount(int *);
CUresult cuDeviceGet(CUdevice *, int);
CUresult cuDeviceGetName(char *, int, CUdevice);
CUresult cuDeviceGetAttribute(int *, CUdevice_attribute, CUdevice);
CUresult cuDevicePrimaryCtxRetain(CUcontext *, CUdevice);
CUresult cuDevicePrimaryCtxRelease(CUdevice);
CUresult cuCtxPushCurrent(CUcontext);
CUresult cuCtxPopCurrent(CUcontext *);
CUresult cuCtxGetStreamPriorityRange(int *, int *);

CUresult cuModuleLoadData(CUmodule *, const void *);
CUresult cuModuleUnload(CUmodule);
CUresult cuModuleGetFunction(CUfunction *, CUmodule, const char *);
CUresult cuLaunchKernel(CUfunction, unsigned, unsigned, unsigned, unsigned, unsigned, unsigned, unsigned, CUstream, void **, void **);

CUresult cuMemGetInfo(size_t *, size_t *);
CUresult cuMemAlloc(CUdeviceptr *, size_t);
CUresult cuMemFree(CUdeviceptr);
CUresult cuMemHostAlloc(void **, size_t, unsigned);
CUresult cuMemFreeHost(void *);
CUresult cuMemcpyHtoDAsync(CUdeviceptr, const void *, size_t, CUstream);
CUresult cuMemcpyDtoHAsync(void *, CUdeviceptr, size_t, CUstream);
CUresult cuMemcpyDtoDAsync(CUdeviceptr, CUdeviceptr, size_t, CUstream);

CUresult cuArray3DCreate(CUarray *, const CUDA_ARRAY3D_DESCRIPTOR *);
CUresult cuArrayDestroy(CUarray);
CUresult cuMemcpy3DAsync(const CUDA_MEMCPY3D *, CUstream);
CUresult cuTexObjectCreate(CUtexObject *, const CUDA_RESOURCE_DESC *, const CUDA_TEXTURE_DESC *, const CUDA_RESOURCE_VIEW_DESC *);
CUresult cuTexObjectDestroy(CUtexObject);
CUresult cuSurfObjectCreate(CUsurfObject *, const CUDA_RESOURCE_DESC *);
CUresult cuSurfObjectDestroy(CUsurfObject);

CUresult cuStreamCreateWithPriority(CUstream *, unsigned, int);
CUresult cuStreamDestroy(CUstream);
CUresult cuStreamSynchronize(CUstream);
CUresult cuStreamWaitEvent(CUstream, CUevent, unsigned);
CUresult cuEventCreate(CUevent *, unsigned);
CUresult cuEventDestroy(CUevent);
CUresult cuEventRecord(CUevent, CUstream);
CUresult cuEventSynchronize(CUevent);

CUresult cuGraphicsUnregisterResource(CUgraphicsResource);
CUresult cuGraphicsMapResources(unsigned, CUgraphicsResource *, CUstream);
CUresult cuGraphicsUnmapResources(unsigned, CUgraphicsResource *, CUstream);
CUresult cuGraphicsResourceGetMappedPointer(CUdeviceptr *, size_t *, CUgraphicsResource);

#define REFUSED(name, ...) CUresult cu##name(__VA_ARGS__);
#include "refused.h"
#undef REFUSED

#ifdef __cplusplus
}
#endif
