package opengl

// #cgo CXXFLAGS: -std=c++17 -O2
// #cgo noescape expandToCubes
// #cgo nocallback expandToCubes
// void expandToCubes(void *cubes, const void *voxels, int voxelBytes, int row, int plane, int count);
import "C"

import (
	"fmt"
	"unsafe"

	"github.com/go-gl/gl/v3.3-core/gl"

	"voxview/internal/base/memory"
	"voxview/internal/device"
	"voxview/internal/volume"
)

// lentMemory is the buffer target of GL_AMD_pinned_memory.
const lentMemory = 0x9160

func (p *pool) partSlots() int { return volume.Vec(p.layout.Grid).Count() }

// allocateCubes lends the driver our memory. It would clear all of its own first, and cubes are too large to be copied.
func (p *pool) allocateCubes() error {
	size := p.partSlots() * cubeBytes(p.shape)
	p.buffers = make([]uint32, len(p.textures))
	gl.GenBuffers(int32(len(p.buffers)), &p.buffers[0])
	for i, texture := range p.textures {
		memory, err := memory.Reserve(size)
		if err != nil {
			return fmt.Errorf("%w: %d bytes: %w", device.ErrOutOfMemory, size, err)
		}
		p.lent = append(p.lent, memory)
		gl.BindBuffer(lentMemory, p.buffers[i])
		gl.BufferData(lentMemory, size, unsafe.Pointer(&memory[0]), gl.STREAM_READ)
		gl.BindTexture(gl.TEXTURE_BUFFER, texture)
		gl.TexBuffer(gl.TEXTURE_BUFFER, texelFormats[p.shape.Format].cubes, p.buffers[i])
	}
	return nil
}

func (p *pool) uploadCubes(slot int, voxels []byte) {
	size := cubeBytes(p.shape)
	expand(p.lent[slot/p.partSlots()][slot%p.partSlots()*size:][:size], voxels, p.shape)
}

// expand gives each voxel the rest of its cube. No sample uses the neighbours that the last voxel of a row, plane or
// slot is given.
func expand(cubes, voxels []byte, shape device.PoolShape) {
	_, _ = cubes[cubeBytes(shape)-1], voxels[shape.SlotBytes()-1]
	C.expandToCubes(unsafe.Pointer(&cubes[0]), unsafe.Pointer(&voxels[0]), C.int(shape.Format.Size()),
		C.int(shape.Slot[0]), C.int(shape.Slot[0]*shape.Slot[1]), C.int(shape.Slot.Count()))
}

// cubeVoxels is how many voxels a texel of an expanded pool holds.
const cubeVoxels = 8

func cubeBytes(shape device.PoolShape) int { return cubeVoxels * shape.SlotBytes() }
