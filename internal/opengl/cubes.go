package opengl

// #cgo CXXFLAGS: -std=c++17 -O2
// #cgo noescape expandToCubes
// #cgo nocallback expandToCubes
// void expandToCubes(void *cubes, const void *voxels, int voxelBytes, int row, int plane, int count);
import "C"

import (
	"unsafe"

	"github.com/go-gl/gl/v3.3-core/gl"

	"voxview/internal/device"
	"voxview/internal/volume"
)

func (p *pool) partSlots() int { return volume.Vec(p.layout.Grid).Count() }

// allocateCubes leaves the buffers mapped. They are the host's memory, and cubes are too large to be copied once more.
func (p *pool) allocateCubes() {
	const access = gl.MAP_WRITE_BIT | gl.MAP_PERSISTENT_BIT | gl.MAP_COHERENT_BIT
	size := p.partSlots() * p.shape.DeviceBytes()
	p.buffers = make([]uint32, len(p.textures))
	gl.GenBuffers(int32(len(p.buffers)), &p.buffers[0])
	for i, texture := range p.textures {
		gl.BindBuffer(gl.COPY_WRITE_BUFFER, p.buffers[i])
		gl.BufferStorage(gl.COPY_WRITE_BUFFER, size, nil, access)
		memory := gl.MapBufferRange(gl.COPY_WRITE_BUFFER, 0, size, access)
		if memory == nil {
			return // the driver has noted why
		}
		p.mapped = append(p.mapped, unsafe.Slice((*byte)(memory), size))
		gl.BindTexture(gl.TEXTURE_BUFFER, texture)
		gl.TexBuffer(gl.TEXTURE_BUFFER, texelFormats[p.shape.Format].cubes, p.buffers[i])
	}
}

func (p *pool) uploadCubes(slot int, voxels []byte) {
	size := p.shape.DeviceBytes()
	expand(p.mapped[slot/p.partSlots()][slot%p.partSlots()*size:][:size], voxels, p.shape)
}

// expand gives each voxel the rest of its cube. No sample uses the neighbours that the last voxel of a row, plane or
// slot is given.
func expand(cubes, voxels []byte, shape device.PoolShape) {
	_, _ = cubes[shape.DeviceBytes()-1], voxels[shape.SlotBytes()-1]
	C.expandToCubes(unsafe.Pointer(&cubes[0]), unsafe.Pointer(&voxels[0]), C.int(shape.Format.Size()),
		C.int(shape.Slot[0]), C.int(shape.Slot[0]*shape.Slot[1]), C.int(shape.Slot.Count()))
}
