package viewer

import (
	"math/bits"
	"time"

	"voxview/internal/render"
	"voxview/internal/vm"
)

const (
	// A view that has not changed for this long is refined.
	settleTime = 90 * time.Millisecond
	// An exact pass is cut into slices of about this long, between which a new view is heard.
	liveSlice, offlineSlice = 20 * time.Millisecond, 250 * time.Millisecond
	leastSliceGroups        = 64
)

type stage int

const (
	// unused pictures have no subject.
	unused stage = iota
	// changed pictures need their first preview.
	changed
	// previewing pictures are drawn again as bricks arrive, until they lack none and the view rests.
	previewing
	// refining pictures get exact passes, each a sweep over all pixels, until none is left.
	refining
	finished
)

// picture takes one subject from its first preview to its finished state.
type picture struct {
	canvas *render.Canvas
	number int
	live   bool // shown in a pane, and so previewed
	pace   pace

	subject render.Subject
	// exact is the plan of the finished picture, and preview that of the last preview.
	exact, preview *render.Plan
	previewQuality render.Quality
	maxDensity     float64
	stage          stage
	changedAt      time.Time
	// Every brick that the picture needs was used or requested in the tick horizon or later.
	changedTick, horizon int32

	// lacking is set if the last whole pass missed bricks, and news if some have arrived since it began.
	lacking, news bool
	// crowded is set if the cache cannot hold all that the preview needs.
	crowded  bool
	nextPass time.Time
	sweep    sweep
	// sliceGroups is the size of a slice of an exact pass.
	sliceGroups int
	drawing     bool

	// drawn is set when the canvas has something new that is worth showing.
	drawn    bool
	levels   uint32
	passTime time.Duration
}

// sweep is the progress of the exact passes.
type sweep struct {
	number, nextGroup int
	firstTick         int32
	report            vm.PictureReport
	took              time.Duration
}

// supply is what a picture can hope for.
type supply struct {
	// coming is set if bricks are being loaded or computed, and stuck if some wait for slots.
	coming, stuck bool
	// failing is set if some bricks wait to be tried again.
	failing bool
}

func (p *picture) set(subject render.Subject, maxDensity float64, tick int32) (err error) {
	p.stage, p.subject, p.maxDensity, p.preview = unused, subject, maxDensity, nil
	if p.exact, err = render.NewPlan(subject, render.Quality{Density: maxDensity, Coarseness: 1}); err != nil {
		return err
	}
	p.stage, p.changedAt, p.changedTick, p.horizon, p.crowded = changed, time.Now(), tick, tick, false
	p.drawing, p.drawn = false, false
	return nil
}

func (p *picture) working() bool { return p.stage != unused && p.stage != finished }

// midway is set if an exact pass has yet to use the bricks that have arrived, so that none should be evicted.
func (p *picture) midway() bool {
	return p.stage == refining && (p.sweep.nextGroup > 0 || (p.news && !p.drawing))
}

// due is when the picture should next be drawn; never if it only waits for bricks.
func (p *picture) due(s supply) (at time.Time, ever bool) {
	switch {
	case !p.working():
		return at, false
	case p.stage == changed || (p.stage == refining && p.sweep.nextGroup > 0):
		return at, true
	case p.stage == previewing && p.previewIsDone(s):
		return p.changedAt.Add(settleTime), true
	case p.news && s.coming && !s.stuck:
		return p.nextPass, true
	default:
		// Rays that got further may have run out of their budget, or lost their request, rather than met a failed brick.
		return at, p.news || (!s.coming && (!s.failing || p.sweep.report.Advanced))
	}
}

func (p *picture) previewIsDone(s supply) bool {
	return !p.lacking || p.crowded || (!p.news && !s.coming)
}

// draw launches the next pass, or slice of one.
func (p *picture) draw(s supply, tick int32) error {
	p.drawing = true
	if (p.stage == changed && !p.live) || (p.stage == previewing && p.previewIsDone(s)) {
		p.stage, p.sweep = refining, sweep{}
		if err := p.canvas.Begin(p.exact, p.live); err != nil {
			return err
		}
	}
	if p.stage != refining {
		return p.drawPreview(tick)
	}
	if p.sweep.nextGroup == 0 {
		p.sweep.firstTick, p.sweep.report, p.sweep.took, p.news = tick, vm.PictureReport{}, 0, false
	}
	groups := min(p.sliceGroups, p.exact.Groups()-p.sweep.nextGroup)
	p.canvas.Exact(p.sweep.nextGroup, groups, p.sweep.number)
	p.sweep.nextGroup += groups
	return nil
}

func (p *picture) drawPreview(tick int32) (err error) {
	quality := p.pace.quality(render.UsesTiles(p.subject.Scene))
	quality.Density *= p.maxDensity
	if p.preview == nil || quality != p.previewQuality {
		if p.preview, p.previewQuality = p.exact, quality; !p.previewIsExact() {
			if p.preview, err = render.NewPlan(p.subject, quality); err != nil {
				return err
			}
		}
	}
	p.horizon, p.news = tick, false
	return p.canvas.Preview(p.preview)
}

func (p *picture) previewIsExact() bool {
	return p.previewQuality == render.Quality{Density: p.maxDensity, Coarseness: 1}
}

// finishPass takes the report of a tick in which the picture was drawn.
func (p *picture) finishPass(report vm.PictureReport, took time.Duration) {
	p.drawing = false
	if p.stage != refining {
		if !render.UsesTiles(p.subject.Scene) && (p.stage == changed || took > 3*previewTime) {
			// A preview that lacks bricks will cost more once they come, unless the device has time to spare.
			p.pace.timed(took, p.stage == changed && (!report.Unfinished || took < previewTime/2))
		}
		if p.stage = previewing; !report.Unfinished && p.previewIsExact() {
			p.stage = finished
		}
		p.lacking, p.levels, p.passTime, p.drawn = report.Unfinished, report.Levels, took, true
		p.nextPass = time.Now().Add(max(2*took, 10*time.Millisecond))
		return
	}

	s := &p.sweep
	s.report = vm.PictureReport{
		Unfinished: s.report.Unfinished || report.Unfinished, Advanced: s.report.Advanced || report.Advanced,
		Levels: s.report.Levels | report.Levels,
	}
	s.took += took
	p.resizeSlice(took)
	if s.nextGroup < p.exact.Groups() {
		return
	}
	if s.number == 0 {
		p.levels, p.passTime = 0, 0
	}
	p.levels, p.passTime = p.levels|s.report.Levels, p.passTime+s.took
	p.lacking, p.horizon, p.drawn = s.report.Unfinished, s.firstTick, p.drawn || s.report.Advanced
	p.nextPass = time.Now().Add(min(2*s.took, 50*time.Millisecond))
	s.number, s.nextGroup = s.number+1, 0
	if !p.lacking {
		p.stage, p.drawn = finished, true
	}
}

func (p *picture) resizeSlice(took time.Duration) {
	target := offlineSlice
	if p.live {
		target = liveSlice
	}
	ratio := min(float64(target)/float64(took+1), 2)
	p.sliceGroups = max(min(int(float64(p.sliceGroups)*ratio), p.exact.Groups()), leastSliceGroups)
}

func (p *picture) finestLevel() (int, bool) { return bits.TrailingZeros32(p.levels), p.levels != 0 }
