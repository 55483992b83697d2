package convert

import (
	"iter"

	"voxview/internal/volume"
)

// Part is one of Count independent shares of a conversion, counted from 0. The zero Part is all of it.
type Part struct{ Index, Count int }

// share is a run of the first pass's groups, with every coarser tile that is made from those alone.
type share struct {
	passes     []pass
	start, end int
}

func (p Part) of(passes []pass) share {
	total, count := passes[0].groupCount(), max(p.Count, 1)
	start := func(index int) int { return total/count*index + min(index, total%count) }
	return share{passes, start(p.Index), start(p.Index + 1)}
}

// holds reports whether all the source voxels that a tile is made from lie in the share's groups.
func (s share) holds(tile volume.Region) bool {
	box := tile.Box
	for level := tile.Level - 1; level >= 0; level-- {
		// Tiles of different passes need not nest, so each step down takes in the whole of those that it touches.
		p := &s.passes[level]
		tiles := box.Blocks(p.tile.Div(p.factor))
		box = volume.Box{Min: tiles.Min.Mul(p.tile), Max: tiles.Max.Mul(p.tile).Min(p.size)}
	}
	first, stack := &s.passes[0], volume.Vec{tile.Channel, tile.Time, 0}
	return first.groupNumber(box.Min, stack) >= s.start && first.groupNumber(box.Max.Sub(volume.Vec{1, 1, 1}), stack) < s.end
}

// tiles yields the share's tiles of a group.
func (s share) tiles(p *pass, g group) iter.Seq[volume.Region] {
	return func(yield func(volume.Region) bool) {
		for tile := range p.tiles(g) {
			if s.holds(tile) && !yield(tile) {
				return
			}
		}
	}
}
