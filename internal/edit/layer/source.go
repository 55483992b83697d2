package layer

import (
	"context"

	"voxview/internal/device"
	"voxview/internal/edit/coherence"
	"voxview/internal/volume"
)

// Source is the layer as a volume, as large as it is now.
func (l *Layer) Source() volume.Source {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return source{l, l.info}
}

type source struct {
	layer *Layer
	info  *volume.Info
}

func (s source) Info() *volume.Info { return s.info }
func (s source) Close() error       { return nil }

// ReadChunk implements volume.Source, with the host's copy: that comes from the device if the newest is there.
func (s source) ReadChunk(ctx context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	l := s.layer
	if !l.index.has(id) {
		clear(dst[:voxelBytes])
		return true, nil
	}
	if err := l.bringUpToDate(ctx, id, l.locked); err != nil {
		return false, err
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return false, l.read(id, device.Reinterpret[uint32](dst))
}

// Bounds implements volume.Bounder: where nothing has been written, the layer is zero. A large region is looked up on a
// coarser level, where it has fewer chunks.
func (s source) Bounds(region volume.Region) (low, high float64, ok bool) {
	const maxLookups = 64
	region.Box = region.Box.Intersect(s.info.Levels[region.Level].Bounds())
	for {
		chunks := region.Box.Blocks(s.layer.chunk)
		size := chunks.Size()
		if size[0]*size[1] <= maxLookups && size.Count() <= maxLookups { // the first test keeps Count from overflowing
			return 0, 0, !s.layer.index.hasAny(region, chunks)
		}
		region.Box = region.Box.Blocks(factorAfter(s.info, region.Level))
		region.Level++
	}
}

// read gives all that has been released of a chunk, with the host's own writes. The mutex must be held.
func (l *Layer) read(id volume.ChunkID, voxels []uint32) error {
	l.cache.Acquire(coherence.Host)
	slot, err := l.cache.Read(coherence.Host, id)
	if err == nil {
		copy(voxels, l.host.slots[slot])
	}
	return err
}
