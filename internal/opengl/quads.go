package opengl

import (
	"slices"
	"unsafe"

	"github.com/go-gl/gl/v3.3-core/gl"

	"voxview/internal/device"
	"voxview/internal/volume"
)

func (p *pool) partSlots() int { return volume.Vec(p.layout.Grid).Count() }

func (p *pool) allocateQuads() {
	p.buffers = make([]uint32, len(p.textures))
	gl.GenBuffers(int32(len(p.buffers)), &p.buffers[0])
	for i, texture := range p.textures {
		gl.BindBuffer(gl.COPY_WRITE_BUFFER, p.buffers[i])
		gl.BufferData(gl.COPY_WRITE_BUFFER, p.partSlots()*p.shape.DeviceBytes(), nil, gl.DYNAMIC_DRAW)
		gl.BindTexture(gl.TEXTURE_BUFFER, texture)
		gl.TexBuffer(gl.TEXTURE_BUFFER, texelFormats[p.shape.Format].quads, p.buffers[i])
	}
}

// uploadQuads gives each voxel its neighbours along x, along y, and along both. It returns quads for the next call.
func (p *pool) uploadQuads(slot int, voxels, quads []byte) []byte {
	size := p.shape.DeviceBytes()
	quads = slices.Grow(quads[:0], size)[:size]
	if p.shape.Format == device.Uint8 {
		interleave(device.Reinterpret[[4]uint8](quads), voxels, p.shape.Slot[0])
	} else {
		interleave(device.Reinterpret[[4]uint16](quads), device.Reinterpret[uint16](voxels), p.shape.Slot[0])
	}
	gl.BindBuffer(gl.COPY_WRITE_BUFFER, p.buffers[slot/p.partSlots()])
	gl.BufferSubData(gl.COPY_WRITE_BUFFER, slot%p.partSlots()*size, size, unsafe.Pointer(&quads[0]))
	return quads
}

// No sample uses the neighbours that the last voxel of a row or plane is given.
func interleave[T uint8 | uint16](quads [][4]T, voxels []T, width int) {
	inner := len(voxels) - width - 1
	right, below, diagonal := voxels[1:][:inner], voxels[width:][:inner], voxels[width+1:][:inner]
	for i, voxel := range voxels[:inner] {
		quads[i] = [4]T{voxel, right[i], below[i], diagonal[i]}
	}
	for i := inner; i < len(voxels); i++ {
		quads[i] = [4]T{voxels[i]}
	}
}
