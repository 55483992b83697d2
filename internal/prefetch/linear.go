package prefetch

import (
	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/prefetch/motion"
)

// linear predicts the position plus the velocity plus 0.6 of the acceleration. That eye has a weight of 3,
// and six eyes around it have 1 each.
type linear struct {
	views   []motion.View // the last three, oldest first
	ranking ranking
}

func (l *linear) Plan(world World, view motion.View, _ []Block) Plan {
	if l.views == nil {
		l.views = []motion.View{view, view, view}
	}
	first, second := l.views[1], l.views[2]
	copy(l.views, l.views[1:])
	l.views[2] = view
	next := view
	next.Eye = extrapolate(first.Eye, second.Eye, view.Eye)
	next.Target = extrapolate(first.Target, second.Target, view.Target)
	next.Time += view.Time - second.Time
	l.ranking.addView(world, next, 3)
	offset := 0.02*world.Budget().Unit + 0.15*r3.Norm(r3.Sub(view.Eye, second.Eye))
	for _, axis := range [...]r3.Vec{{X: 1}, {X: -1}, {Y: 1}, {Y: -1}, {Z: 1}, {Z: -1}} {
		beside := next
		beside.Eye = r3.Add(next.Eye, r3.Scale(offset, axis))
		l.ranking.addView(world, beside, 1)
	}
	return l.ranking.plan(world)
}

func extrapolate(first, second, third r3.Vec) r3.Vec {
	velocity := r3.Sub(third, second)
	acceleration := r3.Sub(velocity, r3.Sub(second, first))
	return r3.Add(r3.Add(third, velocity), r3.Scale(0.6, acceleration))
}
