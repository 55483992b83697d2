package voxels

import (
	"context"
	"slices"
	"sync"

	"voxview/internal/hostcache"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
	"voxview/internal/volume/pyramid"
)

const (
	// minDerivedValues keeps derived chunks large enough to be worth a record in the cache.
	minDerivedValues = 32 * 32 * 32
	// scratchBytes bounds the fine voxels that one level gathers at a time, outside the cache's budget. Beside a
	// small cache they keep to a fraction of that, unless they wait for a network.
	scratchBytes, scratchFraction = 32 << 20, 16
	// maxSharedChannels is the most channels that are derived together because they are stored together, as in RGBA.
	maxSharedChannels = 4
)

// derivedLevel is a level that is computed from the one before.
func derivedLevel(fine *level, step pyramid.Step, info *volume.Info) *level {
	l := &level{Level: step.Level, cache: fine.cache, step: step, remote: fine.remote}
	l.Chunk = volume.ChunkShape{Channels: 1, Timepoints: 1}
	if fine.Chunk.Channels <= maxSharedChannels {
		l.Chunk.Channels = min(fine.Chunk.Channels, len(info.Channels))
	}
	bytesPerVoxel := step.Factor.Count() * l.Chunk.Channels * info.DType.Size()
	l.Chunk.Size = derivedChunkSize(fine.Chunk.Size, step, scratchBytes/bytesPerVoxel)
	inputBytes := l.Chunk.Size.Count() * bytesPerVoxel
	room := scratchBytes
	if !l.remote {
		room = int(min(scratchBytes, l.cache.Stats().Budget/scratchFraction))
	}
	l.loader = &deriver{
		fine: fine, coarse: l, info: info, reducer: pyramid.NewReducer(info.DType, info.Categorical()),
		turns:   make(chan struct{}, min(max(room/inputBytes, 2), maxFetches)),
		scratch: sync.Pool{New: func() any { return new(make([]byte, inputBytes)) }},
	}
	return l
}

// derivedChunkSize makes a derived chunk cover whole fine chunks, so that a level costs one pass over the one before
// however small the cache is. A cube over a stack of planes would read each plane hundreds of times.
func derivedChunkSize(fine volume.Vec, step pyramid.Step, maxValues int) volume.Vec {
	size, limit := fine, step.Level.Size
	for axis, factor := range step.Factor {
		if fine[axis]%factor == 0 {
			size[axis] /= factor
		}
	}
	size = size.Min(limit)
	for size.Count() < minDerivedValues && size != limit {
		shortest := -1
		for axis := range 3 {
			if size[axis] < limit[axis] && (shortest < 0 || size[axis] < size[shortest]) {
				shortest = axis
			}
		}
		size[shortest] = min(2*size[shortest], limit[shortest])
	}
	for size.Count() > maxValues {
		longest := slices.Index(size[:], slices.Max(size[:]))
		size[longest] = (size[longest] + 1) / 2
	}
	return size
}

// deriver computes one level's chunks.
type deriver struct {
	fine, coarse *level
	info         *volume.Info
	reducer      pyramid.Reducer
	turns        chan struct{} // limits how many scratch buffers are in use
	scratch      sync.Pool
}

// Load implements hostcache.Loader.
func (d *deriver) Load(ctx context.Context, region volume.Region, chunk *hostcache.Chunk) error {
	select {
	case d.turns <- struct{}{}:
		defer func() { <-d.turns }()
	case <-ctx.Done():
		return ctx.Err()
	}
	scratch := d.scratch.Get().(*[]byte)
	defer d.scratch.Put(scratch)

	width := d.info.DType.Size()
	fine := d.coarse.step.Finer(region.Box, d.fine.Size)
	channels := min(d.coarse.Chunk.Channels, len(d.info.Channels)-region.Channel)
	var inputs [maxSharedChannels]block.Block
	var uniform [maxSharedChannels]bool
	allUniform := true
	for c := range channels {
		inputs[c] = block.Block{Data: (*scratch)[c*fine.Size().Count()*width:], Box: fine, Width: width}
		from := volume.Region{Level: region.Level - 1, Channel: region.Channel + c, Time: region.Time, Box: fine}
		var err error
		if uniform[c], err = d.fine.gather(ctx, from, inputs[c]); err != nil {
			return err
		}
		allUniform = allUniform && uniform[c] && slices.Equal(inputs[c].Data[:width], inputs[0].Data[:width])
	}
	if allUniform {
		chunk.SetUniform(inputs[0].Data[:width])
		_, err := chunk.Allocate(ctx, 0)
		return err
	}

	channelBytes := region.Box.Size().Count() * width
	data, err := chunk.Allocate(ctx, channels*channelBytes)
	if err != nil {
		return err
	}
	for c, input := range inputs[:channels] {
		out := block.Block{Data: data[c*channelBytes:], Box: region.Box, Width: width}
		if uniform[c] {
			out.Fill(region.Box, input.Data)
		} else {
			d.reducer.Reduce(out, input, fine, d.coarse.step.Factor)
		}
	}
	return nil
}
