package convert

import (
	"iter"

	"voxview/internal/output/omezarr"
	"voxview/internal/volume"
	"voxview/internal/volume/pyramid"
)

// tileBytes is the size that a tile aims for. It may be half as large again, if that makes it span the source's chunks.
const tileBytes = 64 << 20

// pass reads one level tile by tile, and writes the next. The first pass also writes the level that it reads, so the
// source is read once, and only an eighth or so of the output is read back.
//
// Passes depend on the source's description alone, so that every process of a shared job cuts the work alike.
type pass struct {
	level int
	size  volume.Vec
	// factor leads to the next level; it is zero if there is none.
	factor volume.Vec
	// tile is a shard of the next level, in this level's voxels.
	tile volume.Vec
	// group is the tiles that share chunks of the input; stacksPerGroup is the channels and time points that do.
	group, stacksPerGroup volume.Vec
	stacks                volume.Vec // all channels and time points
	// rereads is how often each input chunk would be decoded if tiles were read one by one.
	rereads float64
}

// plan lays out the pyramid of a volume that has one level.
func plan(input *volume.Info, zarrVersion int, maxTileBytes int) (omezarr.Layout, []pass) {
	info, steps := *input, pyramid.Steps(input)
	info.Levels = []volume.Level{input.Levels[0]}
	for _, step := range steps {
		info.Levels = append(info.Levels, step.Level)
	}
	for n, level := range info.Levels {
		info.Levels[n].Chunk = volume.ChunkShape{Size: omezarr.ChunkSize(level.Size), Channels: 1, Timepoints: 1}
	}
	layout := omezarr.Layout{Zarr: zarrVersion, Info: &info, Method: pyramid.NewReducer(info.DType, info.Categorical()).Method}
	addShards := func(size volume.Vec) {
		level := info.Levels[len(layout.Shards)]
		layout.Shards = append(layout.Shards, size.Min(level.Size.CeilDiv(level.Chunk.Size).Mul(level.Chunk.Size)))
	}
	passes := make([]pass, max(len(steps), 1))
	for n := range passes {
		p := &passes[n]
		*p = pass{level: n, size: info.Levels[n].Size, stacks: volume.Vec{len(info.Channels), info.Timepoints, 1}}
		chunk, unit := info.Levels[n].Chunk, info.Levels[n].Chunk.Size
		if n == 0 {
			chunk = input.Levels[0].Chunk
			if input.Sequential {
				chunk.Size[0], chunk.Size[1] = p.size[0], p.size[1] // a stream cannot go back, so its planes count as chunks
			}
		}
		if len(steps) > 0 {
			p.factor = steps[n].Factor
			unit = unit.Max(info.Levels[n+1].Chunk.Size.Mul(p.factor))
		}
		p.stacksPerGroup = chunk.Stacks().Min(p.stacks)
		// Tiles of interleaved channels are smaller, so that their common chunks can wait in the cache.
		p.cut(chunk.Size.Min(p.size), unit, maxTileBytes/info.DType.Size()/min(p.stacksPerGroup.Count(), 4))
		if n == 0 {
			addShards(p.tile)
		}
		if len(steps) > 0 {
			addShards(p.tile.Div(p.factor))
		}
	}
	return layout, passes
}

// cut chooses the tile, a multiple of unit, and the group.
func (p *pass) cut(chunk, unit volume.Vec, maxValues int) {
	values := func(tile volume.Vec) int { return tile.Min(p.size).Count() }
	p.tile = unit
	// Along each axis the tile spans an input chunk if that fits, or else the largest even share of one.
	for axis := range 3 {
		needed := chunk.CeilDiv(unit)[axis]
		for parts := 1; parts < needed; parts++ {
			wider := p.tile
			wider[axis] = (needed + parts - 1) / parts * unit[axis]
			if values(wider) <= maxValues*3/2 {
				p.tile = wider
				break
			}
		}
	}
	// Then its shortest edge doubles until it has its size.
	for {
		shortest := -1
		for axis := range 3 {
			if p.tile[axis] < p.size[axis] && (shortest < 0 || p.tile[axis] < p.tile[shortest]) {
				shortest = axis
			}
		}
		if shortest < 0 || 2*values(p.tile) > maxValues {
			break
		}
		p.tile[shortest] *= 2
	}
	// The group grows until few chunks straddle its edges.
	p.group = p.tile
	p.rereads = float64(p.stacksPerGroup.Count())
	for axis := range 3 {
		p.rereads *= rereads(p.tile[axis], chunk[axis], p.size[axis])
		for rereads(p.group[axis], chunk[axis], p.size[axis]) > 1.25 {
			p.group[axis] += p.tile[axis]
		}
	}
}

// rereads is how many tiles touch a chunk on average, along an axis of some size.
func rereads(tile, chunk, size int) float64 {
	if tile >= size {
		return 1
	}
	return float64(tile+chunk-gcd(tile, chunk)) / float64(tile)
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// group is tiles that are worked on together: a box, for a box of channels and time points.
type group struct{ box, stacks volume.Box }

func (p *pass) groupCount() int {
	return p.size.CeilDiv(p.group).Count() * p.stacks.CeilDiv(p.stacksPerGroup).Count()
}

// groupNumber is the place in groups of the one that holds a voxel.
func (p *pass) groupNumber(voxel, stack volume.Vec) int {
	grid := p.size.CeilDiv(p.group)
	return p.stacks.CeilDiv(p.stacksPerGroup).Index(stack.Div(p.stacksPerGroup))*grid.Count() + grid.Index(voxel.Div(p.group))
}

// groups are in the order t, c, z, y, x, in which most files lie.
func (p *pass) groups(yield func(group) bool) {
	bounds, stacks := volume.Box{Max: p.size}, volume.Box{Max: p.stacks}
	for run := range stacks.Blocks(p.stacksPerGroup).Cells() {
		for index := range bounds.Blocks(p.group).Cells() {
			if !yield(group{volume.Block(index, p.group).Intersect(bounds), volume.Block(run, p.stacksPerGroup).Intersect(stacks)}) {
				return
			}
		}
	}
}

func (p *pass) tiles(g group) iter.Seq[volume.Region] {
	return func(yield func(volume.Region) bool) {
		for index := range g.box.Blocks(p.tile).Cells() {
			for stack := range g.stacks.Cells() {
				box := volume.Block(index, p.tile).Intersect(g.box)
				if !yield(volume.Region{Level: p.level, Channel: stack[0], Time: stack[1], Box: box}) {
					return
				}
			}
		}
	}
}

// result is the shard that a tile writes last, and so says whether it is done.
func (p *pass) result(tile volume.Region) volume.Region {
	if p.factor != (volume.Vec{}) {
		tile.Level++
		tile.Box = tile.Box.Blocks(p.factor)
	}
	return tile
}
