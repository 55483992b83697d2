// Package volumetest provides sources for tests.
package volumetest

import (
	"context"
	"math/rand/v2"
	"sync/atomic"

	"voxview/internal/volume"
)

// Memory is a one-level source whose voxels are in a slice.
type Memory struct {
	Description volume.Info
	// Data is little-endian in the order t, c, z, y, x.
	Data []byte
	// BeforeRead, if set, can delay or fail a read.
	BeforeRead func(ctx context.Context, id volume.ChunkID) error
	Reads      atomic.Int64
}

// Random makes a source of seeded random bytes.
func Random(seed byte, dtype volume.DType, size volume.Vec, channels, timepoints int, chunk volume.ChunkShape) *Memory {
	m := &Memory{
		Description: volume.Info{
			Format: "memory", Name: "random", DType: dtype, Channels: make([]volume.Channel, channels), Timepoints: timepoints,
			Levels: []volume.Level{volume.NewLevel(size, [3]float64{1, 1, 1}, chunk)},
		},
		Data: make([]byte, size.Count()*channels*timepoints*dtype.Size()),
	}
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(m.Data) // never fails
	if dtype == volume.Bool {
		for i := range m.Data {
			m.Data[i] &= 1
		}
	}
	return m
}

// Chunks is a chunk shape of one channel and time point.
func Chunks(x, y, z int) volume.ChunkShape {
	return volume.ChunkShape{Size: volume.Vec{x, y, z}, Channels: 1, Timepoints: 1}
}

// Info implements volume.Source.
func (m *Memory) Info() *volume.Info { return &m.Description }

// Close implements volume.Source.
func (m *Memory) Close() error { return nil }

// From returns the data from one voxel on.
func (m *Memory) From(p volume.Vec, channel, time int) []byte {
	info := m.Info()
	return m.Data[((time*len(info.Channels)+channel)*info.Size().Count()+info.Size().Index(p))*info.DType.Size():]
}

// ReadChunk implements volume.Source.
func (m *Memory) ReadChunk(ctx context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	m.Reads.Add(1)
	if m.BeforeRead != nil {
		if err := m.BeforeRead(ctx, id); err != nil {
			return false, err
		}
	}
	info := m.Info()
	shape, width := info.Levels[0].Chunk, info.DType.Size()
	box := volume.Block(id.Index, shape.Size).Intersect(info.Levels[0].Bounds())
	rows := box
	rows.Max[0] = rows.Min[0] + 1
	for t := range min(shape.Timepoints, info.Timepoints-id.Time*shape.Timepoints) {
		for c := range min(shape.Channels, len(info.Channels)-id.Channel*shape.Channels) {
			for p := range rows.Cells() {
				at := ((t*shape.Channels+c)*shape.Size.Count() + shape.Size.Index(p.Sub(box.Min))) * width
				copy(dst[at:][:box.Size()[0]*width], m.From(p, id.Channel*shape.Channels+c, id.Time*shape.Timepoints+t))
			}
		}
	}
	return false, nil
}
