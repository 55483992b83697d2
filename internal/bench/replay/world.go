package replay

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/prefetch"
	"voxview/internal/prefetch/motion"
)

// The protocol's constants.
const (
	capacity  = 200
	maxLoads  = 40
	halfAngle = 15 * math.Pi / 180
)

// minDistance is how far from the eye a block's centre must be for it to be used, from the coarsest level down.
var minDistance = [...]float64{2.4, 1.6, 0.8, 0}

// polledViews is no part of the protocol. More views hardly improve a plan.
const polledViews = 192

// world is the cube [-1, 1]³ in levels of 2³, 4³, 8³ and 16³ blocks, behind an LRU cache. It has one time point.
type world struct {
	cache prefetch.Recent[struct{}]
	reads int
}

func (w *world) Budget() prefetch.Budget {
	return prefetch.Budget{
		Capacity: capacity, Loads: maxLoads, Views: polledViews, Lead: 1, Reads: w.reads, Allowance: prefetch.Allowance, Unit: 1,
	}
}

func (w *world) Resident(block prefetch.Block) bool { return w.cache.Find(block) != nil }

func (*world) Useful(block prefetch.Block) bool {
	i := block.Index
	return block.Level >= 0 && int(block.Level) < len(minDistance) &&
		min(i[0], i[1], i[2]) >= 0 && max(i[0], i[1], i[2]) < 2<<block.Level
}

func (*world) Bounds(block prefetch.Block) r3.Box {
	centre, half := place(block)
	corner := r3.Vec{X: half, Y: half, Z: half}
	return r3.Box{Min: r3.Sub(centre, corner), Max: r3.Add(centre, corner)}
}

// place gives a block's centre and half its edge.
func place(block prefetch.Block) (centre r3.Vec, half float64) {
	half = 1 / float64(int(2)<<block.Level)
	at := func(axis int) float64 { return float64(2*block.Index[axis]+1)*half - 1 }
	return r3.Vec{X: at(0), Y: at(1), Z: at(2)}, half
}

func (*world) Blocks(to []prefetch.Block, view motion.View) []prefetch.Block {
	back := r3.Sub(view.Eye, view.Target)
	c := cone{apex: r3.Add(view.Eye, r3.Scale(view.Retreat, back)), axis: r3.Unit(r3.Scale(-1, back))}
	// Blocks come level by level. The order matters, since it decides which of a view's blocks is evicted first.
	parents := append(make([]prefetch.Block, 0, 128), prefetch.Block{Level: -1})
	for next := 0; next < len(parents); next++ {
		i := parents[next].Index
		for child := range int32(8) {
			block := prefetch.Block{
				Level: parents[next].Level + 1, Index: [3]int32{2*i[0] + child>>2, 2*i[1] + child>>1&1, 2*i[2] + child&1},
			}
			centre, half := place(block)
			if !c.sees(centre, half) {
				continue
			}
			if r3.Norm(r3.Sub(centre, view.Eye)) >= minDistance[block.Level] {
				to = append(to, block)
			} else {
				parents = append(parents, block)
			}
		}
	}
	return to
}

type cone struct{ apex, axis r3.Vec }

var coneSin, coneCos = math.Sincos(halfAngle)

// sees reports whether any of a block's 27 lattice points is in the cone.
func (c *cone) sees(centre r3.Vec, half float64) bool {
	offset := r3.Sub(centre, c.apex)
	along := r3.Dot(offset, c.axis)
	outside := math.Sqrt(max(0, r3.Norm2(offset)-along*along))*coneCos - along*coneSin
	if !(outside <= 1.74*half) { // beyond the block's corners, or a view without a direction
		return false
	}
	steps := [...]float64{0, -half, half}
	for _, x := range steps {
		for _, y := range steps {
			for _, z := range steps {
				point := r3.Vec{X: offset.X + x, Y: offset.Y + y, Z: offset.Z + z}
				along := r3.Dot(point, c.axis)
				if along >= 0 && along*along >= coneCos*coneCos*r3.Norm2(point) {
					return true
				}
			}
		}
	}
	return false
}
