package viewer

import (
	"image"
	"time"

	"voxview/internal/prefetch"
	"voxview/internal/prefetch/mdn"
	"voxview/internal/prefetch/motion"
	"voxview/internal/render"
	"voxview/internal/scene"
	"voxview/internal/vm"
	"voxview/internal/volume"
	"voxview/kernels"
)

const (
	// QuickStore is the time for a chunk below which there is no wait worth hiding, and nothing is prefetched: looking
	// ahead would only take the cores from the picture.
	QuickStore = 3 * time.Millisecond
	// Looking ahead may take a share of the time between views, within bounds.
	lookShare           = 0.15
	leastLook, mostLook = 3 * time.Millisecond, 12 * time.Millisecond
	mostLead            = 4
	// A longer time between views is a pause, and says nothing of the pace.
	longestInterval = 250 * time.Millisecond
)

// Prefetch says what to do with the path that the views take.
type Prefetch struct {
	// Kind makes a policy for each pane, from Network. If it is zero, bricks are loaded only on demand and as Expect says.
	Kind    prefetch.Kind
	Network *mdn.Network
	// Record, if set, is told each new place of the first pane that moves, on the viewer's goroutine.
	Record func(motion.View)
}

func (p *Prefetch) off() bool { return p.Kind.New == nil || p.Kind.Name == prefetch.None }

// SetPrefetch changes the policy. It never changes a picture.
func (v *Viewer) SetPrefetch(p Prefetch) {
	v.call(func(e *engine) { e.prefetcher = prefetcher{Prefetch: p} })
}

// prefetcher runs the policies on the engine's goroutine.
type prefetcher struct {
	Prefetch
	tracks [MaxPanes + 1]track
}

// track is the path of one pane.
type track struct {
	// course is what must stay the same for the views to be one path.
	course course
	view   View
	place  motion.View
	// moved is set for a place that the policy has yet to hear of, and stepped if it is on another slice.
	moved, stepped bool
	movedAt        time.Time
	interval       time.Duration
	// paused is set if the view before stood long enough to be refined, as the next one then probably will.
	paused bool

	policy prefetch.Policy
	// asked are the blocks that were planned and have not come into view, and reads counts those and the misses.
	asked map[prefetch.Block]int
	reads int
	// lookTime is what a look at one view takes.
	lookTime time.Duration
}

type course struct {
	slice, tiles bool
	axis         int
}

// follow notes where a pane's view is.
func (t *track) follow(view View, place motion.View) {
	var now course
	if s := &view.Scene; s.Mode == scene.Slice {
		now = course{true, render.UsesTiles(s), s.Plane.Axis}
	}
	if now != t.course {
		*t = track{course: now}
	}
	if t.moved = place != t.place; !t.moved {
		return
	}
	since := time.Since(t.movedAt)
	t.stepped = view.Scene.Plane.Target[now.axis] != t.view.Scene.Plane.Target[now.axis]
	t.view, t.place, t.movedAt, t.paused = view, place, time.Now(), since > settleTime
	t.interval = smoothed(t.interval, min(since, longestInterval))
}

func smoothed(mean, latest time.Duration) time.Duration {
	if mean == 0 {
		return latest
	}
	return mean + (latest-mean)/4
}

// prefetch plans for the views that have moved. Where a pass is long enough to hide the loads, the plan comes before
// it. Otherwise it waits for the next tick, so that the picture goes out first.
func (e *engine) prefetch() error {
	f := &e.prefetcher
	if f.off() && f.Record == nil {
		return nil
	}
	if err := e.planAhead(); err != nil {
		return err
	}
	space, record := PathSpaceOf(e.image.reader.Info()), f.Record
	for i := range e.panes {
		p, t := &e.panes[i], &f.tracks[i]
		if p.image.stage == changed && (p.part.Empty() || p.part == image.Rect(0, 0, p.view.Width, p.view.Height)) {
			t.follow(p.view, space.Place(p.view))
		}
		if t.moved && record != nil && p.image.live {
			record(t.place)
			record = nil
		}
	}
	if e.frameTime < e.image.reader.Latency() {
		return nil
	}
	return e.planAhead()
}

// planAhead hands the loader the guesses of every track that has moved since it was last called.
func (e *engine) planAhead() error {
	f, moving := &e.prefetcher, 0
	var moved [len(f.tracks)]bool
	for i := range f.tracks {
		if moved[i], f.tracks[i].moved = f.tracks[i].moved, false; moved[i] {
			moving++
		}
	}
	// Views that are known to come go before those that are guessed.
	expecting := !e.outlook.full && e.outlook.next < len(e.outlook.plans)
	if moving == 0 || f.off() || expecting || e.image.reader.Latency() < QuickStore {
		return nil
	}
	// Looking at what is on screen stamps its bricks as in use, so that nothing that is prefetched takes their slots.
	var worlds []*world
	var keys []vm.Key
	for i := range e.panes {
		p, t := &e.panes[i], &f.tracks[i]
		view, quality := p.view, render.Finished
		if moved[i] {
			if view = t.view; p.image.live && !t.paused {
				quality = p.image.pace.quality(t.course.tiles)
			}
		} else if p.image.stage == unused {
			continue
		}
		if !view.Scene.Filter.IsZero() || len(view.Scene.VisibleChannels()) == 0 {
			continue
		}
		w := newWorld(e, view, quality, t, moving)
		if w.err != nil {
			return w.err
		}
		if moved[i] {
			worlds, keys = append(worlds, w), append(keys, w.missing...)
		}
	}
	if len(worlds) == 0 {
		return nil
	}
	var guesses []guess
	for _, w := range worlds {
		if guesses = append(guesses, w.plan()...); w.err != nil {
			return w.err
		}
	}
	absent, err := e.absent(guesses[:min(len(guesses), vm.MaxPins)])
	e.loader.Expect(spreadOverChunks(append(keys, absent...), e.image.levels))
	return err
}

// spreadOverChunks puts the first brick of every chunk before the others, and otherwise keeps the order. The loader's
// workers then wait for as many chunks as they can, and the other bricks find theirs in the host cache.
func spreadOverChunks(keys []vm.Key, levels []volume.Level) []vm.Key {
	var firsts, others []vm.Key
	seen := map[vm.Key]bool{}
	for _, key := range keys {
		chunk := key
		chunk.Index = key.Index.Mul(key.Space.Shape.Core()).Div(levels[key.Level].Chunk.Size)
		if seen[chunk] {
			others = append(others, key)
		} else {
			seen[chunk], firsts = true, append(firsts, key)
		}
	}
	return append(firsts, others...)
}

// absent asks the page table which guesses are neither resident nor known to be invisible. It ends the tick, so that
// what was only looked at does not count as used by the next picture.
func (e *engine) absent(guesses []guess) ([]vm.Key, error) {
	bricks := make([]vm.Request, len(guesses))
	for i, g := range guesses {
		bricks[i].Key = g.key
	}
	var pins *vm.Pins
	if len(bricks) > 0 {
		pins = e.cache.Pin(bricks)
		defer pins.Release()
	}
	if _, err := e.cache.Collect([kernels.MaxPools]vm.Grant{}); err != nil {
		return nil, err
	}
	var keys []vm.Key
	for i, g := range guesses {
		if entry := pins.Entry(i); entry.State == vm.Unmapped && g.interest.Overlaps(entry.Range) {
			keys = append(keys, g.key)
		}
	}
	return keys, nil
}
