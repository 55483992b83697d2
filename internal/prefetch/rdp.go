package prefetch

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/prefetch/motion"
)

// rdp is the ray-driven predictor of Chisnall, Chen and Hansen: it takes rays to be endless, and wants the block that
// the ray through each used block enters next.
type rdp struct{}

func (rdp) Plan(world World, view motion.View, used []Block) Plan {
	var r ranking
	for _, block := range used {
		bounds := world.Bounds(block)
		ray, size := r3.Sub(bounds.Center(), view.Eye), bounds.Size()
		// From the centre, the ray leaves by the face that it nears fastest.
		rates, exit := [3]float64{ray.X / size.X, ray.Y / size.Y, ray.Z / size.Z}, 0
		for axis, rate := range rates {
			if math.Abs(rate) > math.Abs(rates[exit]) {
				exit = axis
			}
		}
		block.Index[exit] += int32(math.Copysign(1, rates[exit]))
		r.add(block, 1)
	}
	return r.plan(world)
}
