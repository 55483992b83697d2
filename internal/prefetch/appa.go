package prefetch

import "voxview/internal/prefetch/motion"

// appaRetreat is how much further from the target the parent view is.
const appaRetreat = 0.15

// appa is the application-aware policy of Yu, Yu, Jiang and Wang, as Sun et al. describe it: a parent view further
// back sees more, which should include most of the next view.
type appa struct{}

func (appa) Plan(world World, view motion.View, _ []Block) Plan {
	var r ranking
	for _, retreat := range [...]float64{appaRetreat / 2, appaRetreat} {
		view.Retreat = retreat
		r.addView(world, view, 1)
	}
	return r.plan(world)
}
