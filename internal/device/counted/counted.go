// Package counted wraps a device so that tests and benchmarks can see what is done with it.
package counted

import (
	"sync/atomic"

	"voxview/internal/device"
)

// Device counts the objects that are alive on another, and the kernels launched.
type Device struct {
	device.Device
	// MaxPartSlots, if set, is given to every pool.
	MaxPartSlots int
	// Objects are buffers, pools and streams, and Bytes what the first two hold.
	Objects, Bytes, Launches, Uploads atomic.Int64
}

// keep counts an object, and returns what undoes that.
func (d *Device) keep(bytes int) (forget func()) {
	d.Objects.Add(1)
	d.Bytes.Add(int64(bytes))
	return func() {
		d.Objects.Add(-1)
		d.Bytes.Add(-int64(bytes))
	}
}

type buffer struct {
	device.Buffer
	forget func()
}

func (b *buffer) Free() { b.Buffer.Free(); b.forget() }

// NewBuffer implements device.Device.
func (d *Device) NewBuffer(words int) (device.Buffer, error) {
	inner, err := d.Device.NewBuffer(words)
	if err != nil {
		return nil, err
	}
	return &buffer{inner, d.keep(4 * words)}, nil
}

type pool struct {
	device.Pool
	forget func()
}

func (p *pool) Free() { p.Pool.Free(); p.forget() }

// NewPool implements device.Device.
func (d *Device) NewPool(shape device.PoolShape) (device.Pool, error) {
	if d.MaxPartSlots > 0 {
		shape.MaxPartSlots = d.MaxPartSlots
	}
	inner, err := d.Device.NewPool(shape)
	if err != nil {
		return nil, err
	}
	return &pool{inner, d.keep(inner.Shape().Slots * shape.SlotBytes())}, nil
}

type stream struct {
	device.Stream
	counts *Device
	forget func()
}

// NewStream implements device.Device.
func (d *Device) NewStream(priority device.Priority) (device.Stream, error) {
	inner, err := d.Device.NewStream(priority)
	if err != nil {
		return nil, err
	}
	return &stream{inner, d, d.keep(0)}, nil
}

func (s *stream) Close() { s.Stream.Close(); s.forget() }

func (s *stream) Write(to device.Buffer, offset int, words []int32) {
	s.Stream.Write(to.(*buffer).Buffer, offset, words)
}

func (s *stream) Read(from device.Buffer, offset int, words []int32) {
	s.Stream.Read(from.(*buffer).Buffer, offset, words)
}

func (s *stream) Upload(to device.Pool, slot int, voxels []byte) {
	s.counts.Uploads.Add(1)
	s.Stream.Upload(to.(*pool).Pool, slot, voxels)
}

func (s *stream) Launch(launch device.Launch) {
	s.counts.Launches.Add(1)
	for _, bound := range []*device.Buffer{&launch.Table, &launch.Cells, &launch.Batch, &launch.Work, &launch.Frame} {
		if *bound != nil {
			*bound = (*bound).(*buffer).Buffer
		}
	}
	if launch.Pool != nil {
		launch.Pool = launch.Pool.(*pool).Pool
	}
	s.Stream.Launch(launch)
}
