//go:build cuda

package cuda

// This file has the driver's calls that gorgonia.org/cu lacks, or cannot make under cgo's rules for pointers.

/*
#cgo LDFLAGS: -lcuda
#cgo noescape cuMemcpy3DAsync
#cgo nocallback cuMemcpy3DAsync
#include <cuda.h>
#include "ptx/layout.h"
#undef cuInit

// These two are declared in cudaGL.h, which would need OpenGL's headers too.
CUresult cuGLGetDevices_v2(unsigned *found, CUdevice *devices, unsigned room, int which);
CUresult cuGraphicsGLRegisterBuffer(CUgraphicsResource *resource, unsigned buffer, unsigned flags);

static CUDA_RESOURCE_DESC resourceOf(CUarray array) {
  CUDA_RESOURCE_DESC resource = {.resType = CU_RESOURCE_TYPE_ARRAY};
  resource.res.array.hArray = array;
  return resource;
}

// With no flags, coordinates are in texels, and integers are read as fractions, which filtering requires.
static CUresult makeTexture(CUtexObject *texture, CUarray array, CUfilter_mode filter) {
  CUDA_RESOURCE_DESC resource = resourceOf(array);
  CUDA_TEXTURE_DESC sampling = {.filterMode = filter};
  for (int axis = 0; axis < 3; axis++) sampling.addressMode[axis] = CU_TR_ADDRESS_MODE_CLAMP;
  return cuTexObjectCreate(texture, &resource, &sampling, NULL);
}

static CUresult makeSurface(CUsurfObject *surface, CUarray array) {
  CUDA_RESOURCE_DESC resource = resourceOf(array);
  return cuSurfObjectCreate(surface, &resource);
}
*/
import "C"

import (
	"cmp"
	"fmt"
	"slices"
	"unsafe"

	"gorgonia.org/cu"

	"voxview/internal/device"
	"voxview/internal/volume"
)

const maxParts = C.MAX_POOL_PARTS

// result is a failure of a call in this file.
type result C.CUresult

func check(code C.CUresult) error {
	if code == C.CUDA_SUCCESS {
		return nil
	}
	return result(code)
}

func (r result) Error() string {
	var text *C.char
	if C.cuGetErrorString(C.CUresult(r), &text) != C.CUDA_SUCCESS {
		return fmt.Sprintf("error %d", int(r))
	}
	return C.GoString(text)
}

// Is makes a result equal to package cu's error of the same number.
func (r result) Is(target error) bool {
	return r == C.CUDA_ERROR_OUT_OF_MEMORY && target == error(cu.OutOfMemory)
}

func initDriver() error { return check(C.cuInit(0)) }

func handleOf(stream cu.Stream) C.CUstream { return C.CUstream(unsafe.Pointer(stream.C())) }

// allocatePinned returns page-locked memory, which alone is copied while the caller goes on. cu.MemFreeHost frees it.
func allocatePinned(bytes int) ([]byte, error) {
	var memory unsafe.Pointer
	if err := check(C.cuMemHostAlloc(&memory, C.size_t(bytes), 0)); err != nil {
		return nil, err
	}
	return unsafe.Slice((*byte)(memory), bytes), nil
}

// array is a 3D CUDA array with its texture and surface objects.
type array struct {
	handle  C.CUarray
	objects C.struct_PoolPart
}

// newArray leaves what it has made to free, even if it fails.
func newArray(size volume.Vec, format device.Format) (*array, error) {
	description := C.CUDA_ARRAY3D_DESCRIPTOR{
		Width: C.size_t(size[0]), Height: C.size_t(size[1]), Depth: C.size_t(size[2]), NumChannels: 1,
		Format: [...]C.CUarray_format{
			device.Uint8: C.CU_AD_FORMAT_UNSIGNED_INT8, device.Uint16: C.CU_AD_FORMAT_UNSIGNED_INT16, device.Float32: C.CU_AD_FORMAT_FLOAT,
		}[format],
	}
	if format == device.Float32 {
		description.Flags = C.CUDA_ARRAY3D_SURFACE_LDST
	}
	var handle C.CUarray
	if err := check(C.cuArray3DCreate(&handle, &description)); err != nil {
		return &array{}, err
	}
	var filtered, exact C.CUtexObject
	var surface C.CUsurfObject
	err := cmp.Or(check(C.makeTexture(&filtered, handle, C.CU_TR_FILTER_MODE_LINEAR)), check(C.makeTexture(&exact, handle, C.CU_TR_FILTER_MODE_POINT)))
	if err == nil && format == device.Float32 {
		err = check(C.makeSurface(&surface, handle))
	}
	return &array{handle, C.struct_PoolPart{filtered: filtered, exact: exact, surface: surface}}, err
}

func (a *array) free() {
	for _, texture := range []C.CUtexObject{a.objects.filtered, a.objects.exact} {
		if texture != 0 {
			C.cuTexObjectDestroy(texture)
		}
	}
	if a.objects.surface != 0 {
		C.cuSurfObjectDestroy(a.objects.surface)
	}
	if a.handle != nil {
		C.cuArrayDestroy(a.handle)
	}
}

// fill queues a copy of pinned voxels into a box of the array.
func (a *array) fill(corner, size volume.Vec, format device.Format, pinned []byte, stream cu.Stream) error {
	row := C.size_t(size[0] * format.Size())
	return check(C.cuMemcpy3DAsync(&C.CUDA_MEMCPY3D{
		srcMemoryType: C.CU_MEMORYTYPE_HOST, srcHost: unsafe.Pointer(&pinned[0]), srcPitch: row, srcHeight: C.size_t(size[1]),
		dstMemoryType: C.CU_MEMORYTYPE_ARRAY, dstArray: a.handle,
		dstXInBytes: C.size_t(corner[0] * format.Size()), dstY: C.size_t(corner[1]), dstZ: C.size_t(corner[2]),
		WidthInBytes: row, Height: C.size_t(size[1]), Depth: C.size_t(size[2]),
	}, handleOf(stream)))
}

// poolLayout is what kernels know of a pool.
type poolLayout = C.struct_PoolLayout

func layoutOf(shape device.PoolShape, grid volume.Vec, parts []*array) poolLayout {
	layout := poolLayout{partSlots: C.int(grid.Count())}
	layout._range = [...]C.float{device.Uint8: 255, device.Uint16: 65535, device.Float32: 1}[shape.Format]
	for axis := range 3 {
		layout.slot[axis], layout.grid[axis] = C.int(shape.Slot[axis]), C.int(grid[axis])
	}
	for i, part := range parts {
		layout.parts[i] = part.objects
	}
	return layout
}

// drivesGL reports whether the current OpenGL context is on a GPU.
func drivesGL(gpu cu.Device) bool {
	const everyDevice = 1 // CU_GL_DEVICE_LIST_ALL
	var found C.uint
	var devices [8]C.CUdevice
	err := check(C.cuGLGetDevices_v2(&found, &devices[0], C.uint(len(devices)), everyDevice))
	return err == nil && slices.Contains(devices[:min(int(found), len(devices))], C.CUdevice(gpu))
}

// glResource is an OpenGL buffer that CUDA may write. Its calls need both contexts to be current.
type glResource struct{ handle C.CUgraphicsResource }

func registerGLBuffer(name uint32) (r glResource, err error) {
	err = check(C.cuGraphicsGLRegisterBuffer(&r.handle, C.uint(name), C.CU_GRAPHICS_REGISTER_FLAGS_WRITE_DISCARD))
	return r, err
}

func (r glResource) unregister() error { return check(C.cuGraphicsUnregisterResource(r.handle)) }

// whileMapped lends the buffer's memory to a stream. OpenGL's earlier commands come before the stream's, and its later
// ones after.
func (r glResource) whileMapped(stream cu.Stream, use func(memory cu.DevicePtr, bytes int) error) error {
	if err := check(C.cuGraphicsMapResources(1, &r.handle, handleOf(stream))); err != nil {
		return err
	}
	var memory C.CUdeviceptr
	var bytes C.size_t
	err := check(C.cuGraphicsResourceGetMappedPointer(&memory, &bytes, r.handle))
	if err == nil {
		err = use(cu.DevicePtr(memory), int(bytes))
	}
	return cmp.Or(err, check(C.cuGraphicsUnmapResources(1, &r.handle, handleOf(stream))))
}
