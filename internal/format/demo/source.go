package demo

import (
	"context"
	"fmt"

	"voxview/internal/volume"
)

// coarsestEdge is the most voxels that the last level has along any axis.
const coarsestEdge = 32

// Source is an open demo. It is a volume.Generator and a volume.Bounder.
type Source struct {
	info   volume.Info
	grids  []grid // one for each level
	kernel kernel
	set    instructionSet
}

// newSource completes info with a pyramid, which halves an axis once its voxels are no longer than those along x.
func newSource(k kernel, size, chunk volume.Vec, g grid, info volume.Info) *Source {
	info.Format = "demo"
	info.DType = volume.Uint8
	info.Timepoints = 1
	s := &Source{info: info, kernel: k, set: bestInstructionSet()}
	for scale := [3]float64{1, 1, 1}; ; {
		shape := volume.ChunkShape{Size: chunk.Min(size), Channels: len(info.Channels), Timepoints: 1}
		s.info.Levels = append(s.info.Levels, volume.NewLevel(size, scale, shape))
		s.grids = append(s.grids, g)
		if max(size[0], size[1], size[2]) <= coarsestEdge {
			return s
		}
		shortest := g.voxel[0]
		for axis := range 3 {
			if g.voxel[axis] <= shortest && size[axis] > 1 {
				size[axis] = (size[axis] + 1) / 2
				scale[axis] *= 2
				g.voxel[axis] *= 2
			}
		}
	}
}

// Info implements volume.Source.
func (s *Source) Info() *volume.Info { return &s.info }

// Close implements volume.Source.
func (s *Source) Close() error { return nil }

// ReadChunk implements volume.Source.
func (s *Source) ReadChunk(ctx context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	if id.Level < 0 || id.Level >= len(s.grids) {
		return false, fmt.Errorf("the demo has no level %d", id.Level)
	}
	// The kernels are defined past the volume's border, so an edge chunk is computed whole.
	return s.Generate(ctx, id.Level, id.Time, volume.Block(id.Index, s.info.Levels[id.Level].Chunk.Size), dst)
}

// Generate implements volume.Generator.
func (s *Source) Generate(ctx context.Context, level, _ int, box volume.Box, dst []byte) (bool, error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	size := box.Size()
	bytes := float64(size[0]) * float64(size[1]) * float64(size[2]) * float64(len(s.info.Channels))
	switch {
	case level < 0 || level >= len(s.grids):
		return false, fmt.Errorf("the demo has no level %d", level)
	case box.Intersect(s.info.Levels[level].Bounds()).Empty():
		return false, fmt.Errorf("the box %v holds no voxel of the demo's level %d", box, level)
	case bytes > float64(len(dst)) || bytes >= volume.MaxChunkBytes:
		return false, fmt.Errorf("the box %v does not fit in %d bytes, or is too large to compute at once", box, len(dst))
	}
	if s.kernel.run(s.set, s.grids[level], box, dst) {
		return false, nil
	}
	dst[0] = s.kernel.background
	return true, nil
}

// Bounds implements volume.Bounder. It knows the regions that hold only background.
func (s *Source) Bounds(region volume.Region) (low, high float64, ok bool) {
	if region.Level < 0 || region.Level >= len(s.grids) {
		return 0, 0, false
	}
	box := region.Box.Intersect(s.info.Levels[region.Level].Bounds())
	if box.Empty() || s.kernel.run(s.set, s.grids[region.Level], box, nil) {
		return 0, 0, false
	}
	return float64(s.kernel.background), float64(s.kernel.background), true
}
