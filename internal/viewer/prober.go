package viewer

import (
	"image"

	"voxview/internal/render"
	"voxview/internal/scene"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
	"voxview/kernels"
)

// A brick is some 32 pixels wide, so a ray for every eighth pixel finds them all.
const probeDensity = 0.125

// prober asks the device about views that are not on screen. A probe is a preview with few rays on a canvas that nobody
// sees. Like any pass it stamps the resident bricks as used and requests the missing ones, and it leaves alone those
// that are empty or hidden.
type prober struct {
	router subjectResolver
	spaces *spaceTable
	cache  *vm.Cache
	canvas *render.Canvas
}

func (p *prober) plan(view View, part image.Rectangle, quality render.Quality) (*render.Plan, error) {
	subject, err := p.router.imageSubject(view, part)
	if err != nil {
		return nil, err
	}
	return render.NewPlan(subject, quality)
}

// launch starts a probe, whose misses come with the tick's report.
func (p *prober) launch(plan *render.Plan) error { return p.canvas.Preview(plan) }

// misses runs a probe and waits for its misses. The tick stays open.
func (p *prober) misses(plan *render.Plan) ([]vm.Request, error) {
	if err := p.launch(plan); err != nil {
		return nil, err
	}
	return p.cache.Misses()
}

// pick returns the point that a pixel shows, or nil.
func (p *prober) pick(view View, pixel image.Rectangle) (*scene.Point, error) {
	plan, err := p.plan(view, pixel, render.Finished)
	if err != nil {
		return nil, err
	}
	point, found, err := p.canvas.Pick(plan)
	if !found {
		return nil, err
	}
	return &point, nil
}

// candidate is a brick to prefetch, unless it has none of the values that can show.
type candidate struct {
	key      vm.Key
	interest brick.Range
}

// absent asks the page table which candidates are neither resident nor known to be invisible. It ends the tick, so that
// what was only probed does not count as used by the next picture.
func (p *prober) absent(candidates []candidate) ([]vm.Key, error) {
	bricks := make([]vm.Request, len(candidates))
	for i, c := range candidates {
		bricks[i].Key = c.key
	}
	var pins *vm.Pins
	if len(bricks) > 0 {
		pins = p.cache.Pin(bricks)
		defer pins.Release()
	}
	if _, err := p.cache.Collect([kernels.MaxPools]vm.Grant{}); err != nil {
		return nil, err
	}
	var keys []vm.Key
	for i, c := range candidates {
		if entry := pins.Entry(i); entry.State == vm.Unmapped && c.interest.Overlaps(entry.Range) {
			keys = append(keys, c.key)
		}
	}
	return keys, nil
}
