package prefetch

import (
	"math"

	"voxview/internal/prefetch/mdn"
	"voxview/internal/prefetch/motion"
)

// rmdnChildren is the number of views on each contour, as in the paper.
const rmdnChildren = 4

// rmdnContours are the ellipses' sizes in standard deviations. The paper has only the first, which holds the next
// view two times in five at best.
var rmdnContours = [...]float64{1, 2.5}

// rmdn is Sun et al.'s range prefetching: the union of the blocks of the dominant component's mean and of child
// views on its ellipse, in order of likelihood.
type rmdn struct {
	forecaster
	ranking ranking
}

func newRMDN(network *mdn.Network) Policy { return &rmdn{forecaster: forecaster{network: network}} }

func (r *rmdn) Plan(world World, view motion.View, _ []Block) Plan {
	r.follow(view, nil)
	addChild := func(x, y float64) {
		step := r.step(func(m *mdn.Mixture) [3]float64 { return m.Dominant().At([3]float64{x, y}) })
		r.ranking.addView(world, r.follower.After(step), math.Exp(-(x*x+y*y)/2))
	}
	addChild(0, 0)
	for _, size := range rmdnContours {
		for child := range rmdnChildren {
			sin, cos := math.Sincos(2 * math.Pi * float64(child) / rmdnChildren)
			addChild(size*cos, size*sin)
		}
	}
	return r.ranking.plan(world)
}
