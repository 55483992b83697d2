package viewer

import (
	"image"

	"voxview/internal/render"
	"voxview/internal/vm"
)

const (
	// A brick is some 32 pixels wide, so a ray for every eighth pixel finds them all.
	outlookDensity = 0.125
	// mostLooks bounds the passes over one expected view, each of which sees a little further into it.
	mostLooks    = 24
	mostExpected = 4
)

// outlook is the views that are expected. Unseen previews find their bricks, so those that are empty or hidden are
// left alone just as in a real view.
type outlook struct {
	plans []*render.Plan
	// next is the plan to look at, which has had some looks.
	next, looks int
	// full is set once the cache has had no slot to spare.
	full bool
}

func (e *engine) expect(views []View) {
	e.outlook = outlook{}
	e.loader.Expect(nil)
	for _, view := range views[:min(len(views), mostExpected)] {
		if !view.Scene.Filter.IsZero() {
			continue
		}
		// A view that cannot be drawn says so when it is shown.
		if subject, err := e.subjectOf(e.image, view, image.Rectangle{}); err == nil {
			if plan, err := render.NewPlan(subject, render.Quality{Density: outlookDensity, Coarseness: 1, Draft: true}); err == nil {
				e.outlook.plans = append(e.outlook.plans, plan)
			}
		}
	}
	e.spaces.tellInterests()
}

// lookAhead previews the next expected view, if there is one and nothing else is being loaded.
func (e *engine) lookAhead() bool {
	o := &e.outlook
	if o.full || o.next == len(o.plans) || e.supply().coming || e.traffic.stats.Idle > 0 {
		return false
	}
	o.looks++
	o.full = e.scratch.Preview(o.plans[o.next]) != nil
	return !o.full
}

func (e *engine) loadAhead(requests []vm.Request) {
	if o := &e.outlook; len(requests) == 0 || o.looks == mostLooks {
		o.next, o.looks = o.next+1, 0
	}
	keys := make([]vm.Key, len(requests))
	for i, request := range requests {
		keys[i] = request.Key
	}
	e.loader.Expect(keys)
}
