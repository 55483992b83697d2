package viewer

import (
	"time"

	"voxview/internal/prefetch"
	"voxview/internal/prefetch/mdn"
	"voxview/internal/prefetch/motion"
	"voxview/internal/render"
	"voxview/internal/scene"
	"voxview/internal/vm"
	"voxview/internal/vm/loader"
	"voxview/internal/volume"
)

const (
	// QuickStore is the time for a chunk below which there is no wait worth hiding, and nothing is prefetched: probing
	// would only take the cores from the picture.
	QuickStore = 3 * time.Millisecond
	// A longer time between views is a pause, and says nothing of their rate.
	maxViewInterval = 250 * time.Millisecond
)

// Prefetch says what to do with the path that the views take.
type Prefetch struct {
	// Kind makes a policy for each pane, from Network. If it is zero, bricks are loaded only on demand and as Expect says.
	Kind    prefetch.Kind
	Network *mdn.Network
	// Record, if set, is told each new place of the first pane that moves, on the viewer's goroutine.
	Record func(motion.View)
}

func (p *Prefetch) hasPolicy() bool { return p.Kind.New != nil && p.Kind.Name != prefetch.None }

// SetPrefetch changes the policy. It never changes a picture.
func (v *Viewer) SetPrefetch(p Prefetch) {
	v.call(func(e *engine) {
		e.options.Prefetch = p
		if e.failure == nil {
			e.prefetcher.restart(p)
		}
	})
}

// prefetcher follows each pane's path, and loads the bricks that a policy predicts, at idle priority.
type prefetcher struct {
	settings Prefetch
	image    *source
	prober   *prober
	loader   *loader.Loader
	tracks   [MaxPanes + 1]track
}

// prefetchInput is what the prefetcher needs to know of a tick.
type prefetchInput struct {
	panes     [MaxPanes + 1]paneView
	frameTime time.Duration
	// usedSlots is how many of the image's slots the last pass used.
	usedSlots int
	// knownViewsPending is set while expected views are being loaded. They go before those that are predicted.
	knownViewsPending bool
}

// paneView is a pane as the prefetcher sees it.
type paneView struct {
	view View
	// active is set if the view is being drawn or is finished, and isNew if it is whole and has had no pass yet.
	active, isNew bool
	live          bool
	quality       qualityController
}

// track is the path of one pane.
type track struct {
	kind  pathKind
	view  View
	place motion.View
	// unplanned is set while the policy has yet to be told of the place.
	unplanned bool
	// stepped is set if the place is on another slice than the one before.
	stepped bool
	// paused is set if the view before stood long enough to be refined, as this one then probably will.
	paused  bool
	movedAt time.Time
	// interval is the mean time between views, and probeTime that of a probe.
	interval, probeTime time.Duration

	policy prefetch.Policy
	// reads counts the blocks that were missed or prefetched. unseen has the prefetched ones that have not come into view,
	// each with its place in that count.
	reads  int
	unseen map[prefetch.Block]int
}

// pathKind is what must stay the same for views to be one path.
type pathKind struct {
	slice, tiles bool
	axis         int
}

// follow notes where a pane's view is.
func (t *track) follow(view View, place motion.View) {
	var kind pathKind
	if s := &view.Scene; s.Mode == scene.Slice {
		kind = pathKind{slice: true, tiles: render.UsesTiles(s), axis: s.Plane.Axis}
	}
	if kind != t.kind {
		*t = track{kind: kind}
	}
	t.unplanned = place != t.place
	if !t.unplanned {
		return
	}
	since := time.Since(t.movedAt)
	t.stepped = view.Scene.Plane.Target[kind.axis] != t.view.Scene.Plane.Target[kind.axis]
	t.paused = since > settleTime
	t.interval = smoothed(t.interval, min(since, maxViewInterval))
	t.view, t.place = view, place
	t.movedAt = time.Now()
}

// smoothed is an exponential moving average that starts at its first value.
func smoothed(mean, latest time.Duration) time.Duration {
	if mean == 0 {
		return latest
	}
	return mean + (latest-mean)/4
}

// restart takes other settings, and forgets the paths.
func (f *prefetcher) restart(settings Prefetch) {
	f.settings = settings
	clear(f.tracks[:])
}

func (f *prefetcher) enabled() bool { return f.settings.hasPolicy() || f.settings.Record != nil }

// step plans for the views that have moved. Where a pass is long enough to hide the loads, the plan comes before it.
// Otherwise it waits for the next tick, so that the picture goes out first.
func (f *prefetcher) step(in prefetchInput) error {
	if err := f.plan(&in); err != nil {
		return err
	}
	space, record := PathSpaceOf(f.image.reader.Info()), f.settings.Record
	for i := range in.panes {
		pane, t := &in.panes[i], &f.tracks[i]
		if pane.isNew {
			t.follow(pane.view, space.Place(pane.view))
		}
		if t.unplanned && pane.live && record != nil {
			record(t.place)
			record = nil
		}
	}
	if in.frameTime < f.image.reader.Latency() {
		return nil
	}
	return f.plan(&in)
}

// plan hands the loader the predictions for every track that has moved since it was last called.
func (f *prefetcher) plan(in *prefetchInput) error {
	var moved [len(f.tracks)]bool
	moving := 0
	for i := range f.tracks {
		moved[i] = f.tracks[i].unplanned
		f.tracks[i].unplanned = false
		if moved[i] {
			moving++
		}
	}
	if moving == 0 || !f.settings.hasPolicy() || in.knownViewsPending || f.image.reader.Latency() < QuickStore {
		return nil
	}
	worlds, err := f.probePanes(in, moved[:], moving)
	if err != nil || len(worlds) == 0 {
		return err
	}
	var missing []vm.Key
	var candidates []candidate
	for _, w := range worlds {
		missing = append(missing, w.missing...)
		candidates = append(candidates, w.predict(f.settings)...)
		if w.err != nil {
			return w.err
		}
	}
	absent, err := f.prober.absent(candidates[:min(len(candidates), vm.MaxPins)])
	f.loader.Expect(spreadOverChunks(append(missing, absent...), f.image.levels))
	return err
}

// probePanes returns a world for each pane that has moved. It also probes those that stand still, which stamps their
// bricks as used, so that nothing that is prefetched takes their slots.
func (f *prefetcher) probePanes(in *prefetchInput, moved []bool, moving int) (worlds []*world, err error) {
	for i := range in.panes {
		pane, t := &in.panes[i], &f.tracks[i]
		if !moved[i] && !pane.active {
			continue
		}
		view, quality := pane.view, render.Finished
		if moved[i] {
			view = t.view
			if pane.live && !t.paused {
				quality = pane.quality.next(t.kind.tiles)
			}
		}
		if !view.Scene.Filter.IsZero() || len(view.Scene.VisibleChannels()) == 0 {
			continue
		}
		w := &world{prober: f.prober, image: f.image, track: t, view: view, usedSlots: in.usedSlots, sharers: moving}
		w.probeOwnView(quality)
		if w.err != nil {
			return nil, w.err
		}
		if moved[i] {
			worlds = append(worlds, w)
		}
	}
	return worlds, nil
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
			seen[chunk] = true
			firsts = append(firsts, key)
		}
	}
	return append(firsts, others...)
}
