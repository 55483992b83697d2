package cpu

import (
	"fmt"

	"voxview/internal/base/memory"
	"voxview/internal/device"
)

// guardBytes is the room after a pool's voxels, which are read in whole words.
const guardBytes = 8

// allocation lies outside Go's heap: kernels hold pointers to it, and the collector should not count it.
type allocation []byte

func allocate(size int) (allocation, error) {
	bytes, err := memory.Reserve(max(size, 1))
	if err != nil {
		return nil, fmt.Errorf("%w: %d bytes: %w", device.ErrOutOfMemory, size, err)
	}
	return bytes, nil
}

func (a allocation) Free() { memory.Release(a) }

type buffer struct {
	allocation
	words []int32
}

func (b *buffer) Words() int { return len(b.words) }

func (b *buffer) Host() []int32 { return b.words }

// NewBuffer implements device.Device.
func (d *Device) NewBuffer(words int) (device.Buffer, error) {
	bytes, err := allocate(4 * words)
	if err != nil {
		return nil, err
	}
	return &buffer{bytes, device.Reinterpret[int32](bytes)[:words]}, nil
}

type pool struct {
	allocation
	shape device.PoolShape
}

func (p *pool) Shape() device.PoolShape { return p.shape }

func (p *pool) slot(number int) []byte {
	size := p.shape.SlotBytes()
	return p.allocation[:len(p.allocation)-guardBytes][number*size : (number+1)*size]
}

// NewPool implements device.Device.
func (d *Device) NewPool(shape device.PoolShape) (device.Pool, error) {
	bytes, err := allocate(shape.Slots*shape.SlotBytes() + guardBytes)
	if err != nil {
		return nil, err
	}
	return &pool{bytes, shape}, nil
}

// SlotBytes implements device.Device.
func (d *Device) SlotBytes(shape device.PoolShape) int { return shape.SlotBytes() }
