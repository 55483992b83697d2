package align

import (
	"context"
	"slices"

	"voxview/internal/format"
	"voxview/internal/store"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
)

// source is labels on the image's axes. A flipped axis is padded with background to whole chunks, so that each of its
// chunks is one of the stored ones.
type source struct {
	volume.Source
	placement
	info volume.Info
}

func newSource(labels volume.Source, p placement, image *volume.Info) *source {
	s := &source{Source: labels, placement: p, info: *labels.Info()}
	s.info.CopyGeometry(image)
	s.info.Levels, s.info.Warnings = slices.Clone(s.info.Levels), slices.Clone(s.info.Warnings)
	for n, stored := range labels.Info().Levels {
		level := &s.info.Levels[n]
		for axis, from := range p.from {
			size, chunk := stored.Size[from], stored.Chunk.Size[from]
			scale, offset := stored.Scale[from], stored.Offset[from]
			if p.flipped[axis] {
				size = (size + chunk - 1) / chunk * chunk
				offset = float64(p.Size[axis]-1) - (offset + float64(size-1)*scale)
			}
			level.Size[axis], level.Chunk.Size[axis] = size, chunk
			level.Scale[axis] = scale * p.Scale[axis]
			level.Offset[axis] = p.Offset[axis] + offset*p.Scale[axis]
		}
	}
	return s
}

func (s *source) isTurned() bool { return s.from != volume.Vec{0, 1, 2} || s.flipped != [3]bool{} }

// Info implements volume.Source.
func (s *source) Info() *volume.Info { return &s.info }

// Unwrap is the source on its own grid.
func (s *source) Unwrap() volume.Source { return s.Source }

// Files implements format.Spread.
func (s *source) Files() []store.Location {
	if spread, ok := s.Source.(format.Spread); ok {
		return spread.Files()
	}
	return nil
}

// Bounds implements volume.Bounder.
func (s *source) Bounds(region volume.Region) (low, high float64, ok bool) {
	if bounder, ok := s.Source.(volume.Bounder); ok && !s.isTurned() {
		return bounder.Bounds(region)
	}
	return 0, 0, false
}

// ReadIndexes implements volume.IndexedBounder.
func (s *source) ReadIndexes(ctx context.Context, chunks []volume.ChunkID) {
	if indexed, ok := s.Source.(volume.IndexedBounder); ok && !s.isTurned() {
		indexed.ReadIndexes(ctx, chunks)
	}
}

// ReadChunk implements volume.Source.
func (s *source) ReadChunk(ctx context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	if !s.isTurned() {
		return s.Source.ReadChunk(ctx, id, dst)
	}
	level, stored := s.info.Levels[id.Level], s.Source.Info().Levels[id.Level]
	index := id.Index
	chunk, width := level.Chunk.Size, s.info.DType.Size()
	for axis, from := range s.from {
		id.Index[from] = index[axis]
		if s.flipped[axis] {
			id.Index[from] = level.Size[axis]/chunk[axis] - 1 - index[axis]
		}
	}
	buffer := codec.GetBuffer(len(dst))
	defer buffer.Release()
	uniform, err := s.Source.ReadChunk(ctx, id, buffer.Bytes)
	if err != nil {
		return false, err
	}
	inside := volume.Block(id.Index, stored.Chunk.Size).Intersect(stored.Bounds()).Size()
	// The padding of a flipped chunk lies inside the level, and must be background.
	if uniform && (inside == stored.Chunk.Size || slices.Max(buffer.Bytes[:width]) == 0) {
		copy(dst, buffer.Bytes[:width])
		return true, nil
	}
	// The first stored voxel goes to start, and a step along a stored axis moves by its stride.
	var start int
	var strides volume.Vec
	for axis, stride := range (volume.Vec{1, chunk[0], chunk[0] * chunk[1]}) {
		if s.flipped[axis] {
			start += (chunk[axis] - 1) * stride
			stride = -stride
		}
		strides[s.from[axis]] = stride
	}
	clear(dst)
	for stack := range level.Chunk.Stacks().Count() {
		for p := range (volume.Box{Max: inside}).Cells() {
			to := stack*chunk.Count() + start + p[0]*strides[0] + p[1]*strides[1] + p[2]*strides[2]
			from := 0
			if !uniform {
				from = stack*chunk.Count() + stored.Chunk.Size.Index(p)
			}
			copy(dst[to*width:][:width], buffer.Bytes[from*width:])
		}
	}
	return false, nil
}
