package cpu

import (
	"fmt"

	"voxview/internal/device"
	"voxview/internal/reserve"
)

// guardBytes is the room before and after a pool's voxels. They are read in words, and for rays that march in step
// also a few voxels outside a brick.
func guardBytes(shape device.PoolShape) int {
	const planes = 16
	return planes * shape.Slot[0] * shape.Slot[1] * shape.Format.Size()
}

// memory lies outside Go's heap: kernels hold pointers to it, and the collector should not count it.
type memory []byte

func newMemory(size int) (memory, error) {
	bytes, err := reserve.Take(max(size, 1))
	if err != nil {
		return nil, fmt.Errorf("%w: %d bytes: %w", device.ErrOutOfMemory, size, err)
	}
	return bytes, nil
}

func (m memory) Free() { reserve.Release(m) }

type buffer struct {
	memory
	words []int32
}

func (b *buffer) Words() int { return len(b.words) }

func (b *buffer) Host() []int32 { return b.words }

// NewBuffer implements device.Device.
func (d *Device) NewBuffer(words int) (device.Buffer, error) {
	bytes, err := newMemory(4 * words)
	if err != nil {
		return nil, err
	}
	return &buffer{bytes, device.Reinterpret[int32](bytes)[:words]}, nil
}

type pool struct {
	memory
	shape device.PoolShape
}

func (p *pool) Shape() device.PoolShape { return p.shape }

func (p *pool) slot(number int) []byte {
	size := p.shape.SlotBytes()
	return p.memory[guardBytes(p.shape) : len(p.memory)-guardBytes(p.shape)][number*size : (number+1)*size]
}

// NewPool implements device.Device.
func (d *Device) NewPool(shape device.PoolShape) (device.Pool, error) {
	bytes, err := newMemory(shape.Slots*shape.SlotBytes() + 2*guardBytes(shape))
	if err != nil {
		return nil, err
	}
	return &pool{bytes, shape}, nil
}
