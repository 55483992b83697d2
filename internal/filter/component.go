package filter

import (
	"cmp"
	"encoding/binary"

	"voxview/internal/volume"
)

// Component is a connected part of a set. Its positions are in the input's voxels.
type Component struct {
	Voxels int64
	// first is its first voxel in stored order, and low and high its minimum and maximum coordinates.
	first, low, high [3]int32
	// sum adds up the coordinates of its voxels.
	sum [3]float64
}

// Box is the smallest that holds the component.
func (c *Component) Box() (box volume.Box) {
	for axis := range 3 {
		box.Min[axis] = int(c.low[axis])
		box.Max[axis] = int(c.high[axis]) + 1
	}
	return box
}

// Centre is the mean of the component's voxels.
func (c *Component) Centre() [3]float64 {
	n := float64(c.Voxels)
	return [3]float64{c.sum[0] / n, c.sum[1] / n, c.sum[2] / n}
}

// startsBefore reports whether the component's first voxel comes before another's in stored order.
func (c *Component) startsBefore(other *Component) bool {
	a, b := &c.first, &other.first
	return cmp.Or(a[2]-b[2], a[1]-b[1], a[0]-b[0]) < 0
}

// absorb adds the voxels of a part that starts later.
func (c *Component) absorb(other *Component) {
	if c.Voxels == 0 {
		*c = *other
		return
	}
	c.Voxels += other.Voxels
	for axis := range 3 {
		c.low[axis] = min(c.low[axis], other.low[axis])
		c.high[axis] = max(c.high[axis], other.high[axis])
		c.sum[axis] += other.sum[axis]
	}
}

// runOf is the component of some voxels in a row along x.
func runOf(first [3]int32, length int) Component {
	run, n := Component{Voxels: int64(length), first: first, low: first, high: first}, float64(length)
	run.high[0] += int32(length - 1)
	run.sum = [3]float64{n * (float64(first[0]) + (n-1)/2), n * float64(first[1]), n * float64(first[2])}
	return run
}

// maxShapeBytes bounds what appendShape adds for a part of one piece.
const maxShapeBytes = 64

// appendShape encodes a component but for its first voxel, relative to that. Noise is mostly single voxels, which take
// one byte.
func (c *Component) appendShape(data []byte) []byte {
	data = binary.AppendUvarint(data, uint64(c.Voxels))
	if c.Voxels <= 1 {
		return data
	}
	for axis := range 3 {
		data = binary.AppendUvarint(data, uint64(c.first[axis]-c.low[axis]))
		data = binary.AppendUvarint(data, uint64(c.high[axis]-c.first[axis]))
		data = binary.AppendUvarint(data, uint64(c.sum[axis]-float64(c.Voxels)*float64(c.low[axis])))
	}
	return data
}

// readShape undoes appendShape, and returns the rest of the data.
func readShape(data []byte, first [3]int32) (c Component, rest []byte) {
	next := func() uint64 {
		value, length := binary.Uvarint(data)
		data = data[length:]
		return value
	}
	c = runOf(first, 1)
	c.Voxels = int64(next())
	if c.Voxels <= 1 {
		return c, data
	}
	for axis := range 3 {
		c.low[axis] -= int32(next())
		c.high[axis] += int32(next())
		c.sum[axis] = float64(next()) + float64(c.Voxels)*float64(c.low[axis])
	}
	return c, data
}
