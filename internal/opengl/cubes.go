package opengl

import (
	"slices"
	"unsafe"

	"github.com/go-gl/gl/v3.3-core/gl"

	"voxview/internal/device"
	"voxview/internal/volume"
)

func (p *pool) partSlots() int { return volume.Vec(p.layout.Grid).Count() }

func (p *pool) allocateCubes() {
	p.buffers = make([]uint32, len(p.textures))
	gl.GenBuffers(int32(len(p.buffers)), &p.buffers[0])
	for i, texture := range p.textures {
		gl.BindBuffer(gl.COPY_WRITE_BUFFER, p.buffers[i])
		gl.BufferData(gl.COPY_WRITE_BUFFER, p.partSlots()*p.shape.DeviceBytes(), nil, gl.DYNAMIC_DRAW)
		gl.BindTexture(gl.TEXTURE_BUFFER, texture)
		gl.TexBuffer(gl.TEXTURE_BUFFER, texelFormats[p.shape.Format].cubes, p.buffers[i])
	}
}

// uploadCubes gives each voxel the rest of its cube. It returns cubes for the next call.
func (p *pool) uploadCubes(slot int, voxels, cubes []byte) []byte {
	size := p.shape.DeviceBytes()
	cubes = slices.Grow(cubes[:0], size)[:size]
	if p.shape.Format == device.Uint8 {
		interleave(device.Reinterpret[[2][4]uint8](cubes), voxels, p.shape.Slot)
	} else {
		interleave(device.Reinterpret[[2][4]uint16](cubes), device.Reinterpret[uint16](voxels), p.shape.Slot)
	}
	gl.BindBuffer(gl.COPY_WRITE_BUFFER, p.buffers[slot/p.partSlots()])
	gl.BufferSubData(gl.COPY_WRITE_BUFFER, slot%p.partSlots()*size, size, unsafe.Pointer(&cubes[0]))
	return cubes
}

// No sample uses the neighbours that the last voxel of a row, plane or slot is given.
func interleave[T uint8 | uint16](cubes [][2][4]T, voxels []T, size volume.Vec) {
	width, plane := size[0], size[0]*size[1]
	inner := len(voxels) - width - 1
	right, below, diagonal := voxels[1:][:inner], voxels[width:][:inner], voxels[width+1:][:inner]
	for i, voxel := range voxels[:inner] {
		quad := [4]T{voxel, right[i], below[i], diagonal[i]}
		if cubes[i][0] = quad; i >= plane {
			cubes[i-plane][1] = quad
		}
	}
	for i := inner; i < len(voxels); i++ {
		cubes[i][0] = [4]T{voxels[i]}
	}
}
