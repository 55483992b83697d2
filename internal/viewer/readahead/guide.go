package readahead

import (
	"context"
	"math"

	"voxview/internal/render"
	"voxview/internal/volume"
)

const (
	// The guide is this many levels coarser than the picture. Where levels halve each axis, the finest such costs a 64th
	// of the picture's bytes, and in the coarsest a brick is one voxel.
	minCoarsening, maxCoarsening = 2, 5
	// maxGuideBytes is for each channel.
	maxGuideBytes = 16 << 20
)

// guide is a coarser stored level behind some bricks, which tells where rays will end.
type guide struct {
	picture      *Picture
	coarsening   int
	storedLevels int
	// chunks are those that it will read.
	chunks []volume.ChunkID
	// patches has the bricks that it covers. Each is nil until a ray has crossed it.
	patches map[Brick]*patch
}

// patch is the guide's voxels in one brick.
type patch struct {
	level *volume.Level
	box   volume.Box
	// voxels has the channels of each place side by side. It is nil if they could not be read.
	voxels []float32
}

// newGuide returns the finest guide that fits a budget. It is nil if there is none, as for a source with no coarser
// levels, or for a filter's result, of which the input says too little.
func newGuide(picture *Picture, bricks []Brick, budget int64) *guide {
	if picture.FilterReach != nil || picture.Shape.IsTile() {
		return nil
	}
	info := picture.Origins[0].Reader.Source().Info()
	budget = min(budget, maxGuideBytes*int64(len(picture.Origins)))
	for coarsening := minCoarsening; coarsening <= maxCoarsening; coarsening++ {
		g := &guide{picture: picture, coarsening: coarsening, storedLevels: len(info.Levels), patches: map[Brick]*patch{}}
		var chunks chunkSet
		for _, b := range bricks {
			if level, box := g.place(b); level > b.Level {
				g.patches[b] = nil
				chunks.add(picture, level, box)
			}
		}
		var bytes int64
		for _, id := range chunks.list {
			bytes += int64(info.ChunkBytes(id.Level))
		}
		if bytes > 0 && bytes <= budget {
			g.chunks = chunks.list
			return g
		}
	}
	return nil
}

// place is the guide's level and voxels for a brick.
func (g *guide) place(b Brick) (level int, box volume.Box) {
	level = min(b.Level+g.coarsening, g.storedLevels-1)
	fine, coarse := &g.picture.Levels[b.Level], &g.picture.Levels[level]
	core := volume.Block(b.Index, g.picture.Shape.Core())
	for axis := range 3 {
		convert := func(voxel int) int {
			centre := fine.Offset[axis] + float64(voxel)*fine.Scale[axis]
			return min(max(int((centre-coarse.Offset[axis])/coarse.Scale[axis]+0.5), 0), coarse.Size[axis]-1)
		}
		box.Min[axis], box.Max[axis] = convert(core.Min[axis]), convert(core.Max[axis]-1)+1
	}
	return level, box
}

// hides adds a crossing to a ray's occlusion, and reports whether the ray ends in it. So does one that leaves the guide.
func (g *guide) hides(ctx context.Context, ray *render.HostRay, c crossing, occlusion *render.Occlusion) bool {
	p, covered := g.patches[c.Brick]
	if covered && p == nil {
		p = g.read(ctx, c.Brick)
		g.patches[c.Brick] = p
	}
	if !covered || p.voxels == nil {
		return true
	}
	voxelsCrossed := 0.0
	for axis, scale := range p.level.Scale {
		voxelsCrossed = max(voxelsCrossed, math.Abs(ray.Direction[axis])/scale*(c.to-c.from))
	}
	samples := int(voxelsCrossed) + 1
	step, channels, size := (c.to-c.from)/float64(samples), len(g.picture.Origins), p.box.Size()
	for i := range samples {
		distance := c.from + (float64(i)+0.5)*step
		var at volume.Vec
		for axis := range at {
			at[axis] = min(max(int(positionIn(p.level, ray, distance, axis))-p.box.Min[axis], 0), size[axis]-1)
		}
		if g.picture.Plan.Absorb(occlusion, p.voxels[size.Index(at)*channels:][:channels], distance, step) {
			return true
		}
	}
	return false
}

func (g *guide) read(ctx context.Context, b Brick) *patch {
	level, box := g.place(b)
	p := &patch{level: &g.picture.Levels[level], box: box}
	count, channels := box.Size().Count(), len(g.picture.Origins)
	width := g.picture.Origins[0].Encoding.Stored.Size()
	stored, voxels := make([]byte, count*width), make([]float32, count*channels)
	for channel, origin := range g.picture.Origins {
		if origin.Reader.ReadAll(ctx, regionOf(origin, level, box), stored) != nil {
			return p
		}
		for i := range count {
			voxels[i*channels+channel] = origin.Encoding.Voxel(stored[i*width:])
		}
	}
	p.voxels = voxels
	return p
}
