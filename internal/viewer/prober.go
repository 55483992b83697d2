package viewer

import (
	"image"
	"slices"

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
	router  subjectResolver
	volumes *volumes
	spaces  *spaceTable
	cache   *vm.Cache
	canvas  *render.Canvas
}

// widenedForProbe lets the outermost of a probe's few rays pass outside the picture, since that is where bricks come in.
func widenedForProbe(view View, quality render.Quality) View {
	margin := int(2 / quality.Density)
	return widened(view, view.Width+margin, view.Height+margin)
}

func (p *prober) plan(view View, part image.Rectangle, quality render.Quality) (*render.Plan, error) {
	subject, err := p.router.imageSubject(view, part)
	if err != nil {
		return nil, err
	}
	return render.NewPlan(subject, quality)
}

// overlayPlan is plan for what lies over the image. It is nil if nothing does.
func (p *prober) overlayPlan(view View, quality render.Quality) (*render.Plan, error) {
	if err := view.validate(p.volumes.image.reader.Info()); err != nil {
		return nil, err
	}
	subject, hasOverlay, err := p.router.overlaySubject(view, image.Rectangle{})
	if err != nil || !hasOverlay {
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
	var pins []*vm.Pins
	for batch := range slices.Chunk(candidates, vm.MaxPins) {
		bricks := make([]vm.Request, len(batch))
		for i, c := range batch {
			bricks[i].Key = c.key
		}
		pinned := p.cache.Pin(bricks)
		defer pinned.Release()
		pins = append(pins, pinned)
	}
	if _, err := p.cache.Collect([kernels.MaxPools]vm.Grant{}); err != nil {
		return nil, err
	}
	var keys []vm.Key
	for i, c := range candidates {
		entry := pins[i/vm.MaxPins].Entry(i % vm.MaxPins)
		if entry.State == vm.Unmapped && c.interest.Overlaps(entry.Range) {
			keys = append(keys, c.key)
		}
	}
	return keys, nil
}
