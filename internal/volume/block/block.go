// Package block copies, fills and scans boxes of voxels in memory.
package block

import (
	"bytes"
	"iter"
	"unsafe"

	"voxview/internal/volume"
	"voxview/internal/volume/block/rows"
)

// Block is the values of a box, x fastest, each Width bytes long. Its methods take boxes in the coordinates of Box.
type Block struct {
	Data  []byte
	Box   volume.Box
	Width int
}

// Number is any type that stored values can be viewed as.
type Number interface {
	uint8 | int8 | uint16 | int16 | uint32 | int32 | uint64 | int64 | float32 | float64
}

// Values views stored bytes as numbers. Like the kernels, it relies on a little-endian machine.
func Values[T Number](data []byte) []T {
	var zero T
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(data))), len(data)/int(unsafe.Sizeof(zero)))
}

// Offset is the position in Data of the value at p.
func (b Block) Offset(p volume.Vec) int {
	offset, _, _ := b.locate(&p)
	return offset
}

// locate gives a value's offset, and the strides. It takes pointers and works axis by axis because copying whole vectors is
// slow in Go, and this runs for each of the eight or more chunks that a brick is gathered from.
func (b *Block) locate(p *volume.Vec) (offset, row, plane int) {
	row = (b.Box.Max[0] - b.Box.Min[0]) * b.Width
	plane = row * (b.Box.Max[1] - b.Box.Min[1])
	return (p[0]-b.Box.Min[0])*b.Width + (p[1]-b.Box.Min[1])*row + (p[2]-b.Box.Min[2])*plane, row, plane
}

// Strides are the distances in bytes between rows and between planes.
func (b Block) Strides() (row, plane int) {
	_, row, plane = b.locate(&b.Box.Min)
	return row, plane
}

// Copy sets a part of b from src. Both hold all of the part.
func (b Block) Copy(src Block, part volume.Box) {
	offset, row, plane := src.locate(&part.Min)
	b.copyFrom(&rows.Place{Data: src.Data[offset:], Row: row, Plane: plane}, &part)
}

func (b *Block) copyFrom(from *rows.Place, part *volume.Box) {
	length := (part.Max[0] - part.Min[0]) * b.Width
	count := part.Max[1] - part.Min[1]
	planes := part.Max[2] - part.Min[2]
	if length > 0 && count > 0 && planes > 0 {
		offset, row, plane := b.locate(&part.Min)
		rows.Copy(&rows.Place{Data: b.Data[offset:], Row: row, Plane: plane}, from, length, count, planes)
	}
}

// Fill sets a part of b to the value at the start of value.
func (b Block) Fill(part volume.Box, value []byte) {
	first := b.Data[b.Offset(part.Min):][:part.Size()[0]*b.Width]
	copy(first[:b.Width], value)
	Repeat(first, b.Width)
	// With strides of zero, the first row is the source of all others. It may not be copied onto itself.
	restOfPlane, laterPlanes := part, part
	restOfPlane.Min[1]++
	restOfPlane.Max[2] = part.Min[2] + 1
	laterPlanes.Min[2]++
	b.copyFrom(&rows.Place{Data: first}, &restOfPlane)
	b.copyFrom(&rows.Place{Data: first}, &laterPlanes)
}

// Repeat fills data with copies of its first width bytes.
func Repeat(data []byte, width int) {
	for done := width; done < len(data); done *= 2 {
		copy(data[done:], data[:done])
	}
}

// Extend fills all of b outside inner with the nearest value of inner.
func (b Block) Extend(inner volume.Box) {
	for axis := range 3 {
		b.repeatFace(inner, axis, inner.Min[axis], b.Box.Min[axis], inner.Min[axis])
		b.repeatFace(inner, axis, inner.Max[axis]-1, inner.Max[axis], b.Box.Max[axis])
		inner.Min[axis], inner.Max[axis] = b.Box.Min[axis], b.Box.Max[axis]
	}
}

// repeatFace copies the slice of box that lies at face on the axis to the slices from start to end.
func (b Block) repeatFace(box volume.Box, axis, face, start, end int) {
	for at := start; at < end; at++ {
		shifted := b
		shifted.Box.Min[axis] += at - face
		shifted.Box.Max[axis] += at - face
		box.Min[axis], box.Max[axis] = at, at+1
		b.Copy(shifted, box)
	}
}

// Holds reports whether all of a part of b equals the value at the start of value, bit for bit.
func (b Block) Holds(part volume.Box, value []byte) bool {
	size := part.Size()
	row, plane := b.Strides()
	data, length := b.Data[b.Offset(part.Min):], size[0]*b.Width
	if part == b.Box {
		// A whole block is one long row.
		length, size = plane*size[2], volume.Vec{1, 1, 1}
	}
	// A row is uniform if it equals itself shifted by one value.
	if !bytes.Equal(data[:b.Width], value[:b.Width]) || !bytes.Equal(data[:length-b.Width], data[b.Width:length]) {
		return false
	}
	for z := range size[2] {
		for y := range size[1] {
			if !bytes.Equal(data[z*plane+y*row:][:length], data[:length]) {
				return false
			}
		}
	}
	return true
}

// Runs yields, in order, the offset and length in bytes of each unbroken stretch that a part of b lies in. It does not
// use Data, so it also serves a block that is in a file.
func (b Block) Runs(part volume.Box) iter.Seq2[int, int] {
	starts, length := part, b.Width
	for axis, size := range part.Size() {
		length *= size
		starts.Max[axis] = starts.Min[axis] + 1
		if size != b.Box.Size()[axis] {
			break
		}
	}
	return func(yield func(offset, length int) bool) {
		for start := range starts.Cells() {
			if !yield(b.Offset(start), length) {
				return
			}
		}
	}
}
