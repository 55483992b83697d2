package viewer

import (
	"image"

	"voxview/internal/render"
	"voxview/internal/vm"
	"voxview/internal/vm/loader"
)

const (
	// maxProbesPerView bounds the probes of one expected view, each of which sees a little further into it.
	maxProbesPerView = 24
	maxExpectedViews = 4
)

// lookahead loads the bricks of the views that Expect has named, one view after another, at idle priority.
type lookahead struct {
	prober *prober
	loader *loader.Loader

	// plans[:next] are done with, and plans[next] has had so many probes.
	plans        []*render.Plan
	next, probes int
}

func (l *lookahead) reset() { l.plans, l.next, l.probes = nil, 0, 0 }

// pending reports whether an expected view has yet to be loaded.
func (l *lookahead) pending() bool { return l.next < len(l.plans) }

// abandon gives up on the remaining views. Their address spaces stay in use, so that what has been loaded is kept.
func (l *lookahead) abandon() { l.next = len(l.plans) }

func (l *lookahead) allPlans(yield func(*render.Plan) bool) {
	for _, plan := range l.plans {
		if !yield(plan) {
			return
		}
	}
}

// expect replaces the expected views.
func (l *lookahead) expect(views []View) {
	l.reset()
	l.loader.Expect(nil)
	quality := render.Quality{Density: probeDensity, Coarseness: 1, Draft: true}
	for _, view := range views[:min(len(views), maxExpectedViews)] {
		view = widenedForProbe(view, quality)
		// A view that cannot be drawn gets its error when it is shown.
		plan, err := l.prober.plan(view, image.Rectangle{}, quality)
		if err != nil {
			continue
		}
		l.plans = append(l.plans, plan)
		if overlay, _ := l.prober.overlayPlan(view, quality); overlay != nil {
			l.plans = append(l.plans, overlay)
		}
	}
}

// probeNext launches a probe of the next view, if there is one. The tick's misses must then go to load.
func (l *lookahead) probeNext() (launched bool) {
	if !l.pending() {
		return false
	}
	l.probes++
	if l.prober.launch(l.plans[l.next]) != nil {
		l.abandon()
		return false
	}
	return true
}

// load requests the misses of a probe, and moves on to the next plan if there were none. A filter's result gets one
// probe, since only its inputs are loaded and another would miss the same.
func (l *lookahead) load(misses []vm.Request) error {
	keys := make([]vm.Key, len(misses))
	for i, miss := range misses {
		keys[i] = miss.Key
	}
	stored, inputs := l.prober.spaces.splitByFeed(keys)
	if len(stored) == 0 || l.probes == maxProbesPerView {
		l.next++
		l.probes = 0
	}
	if len(inputs) > 0 {
		absent, err := l.prober.absent(inputs)
		if err != nil {
			return err
		}
		stored = append(stored, absent...)
	}
	l.loader.Expect(stored)
	return nil
}
