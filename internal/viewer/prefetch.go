package viewer

import (
	"math"
	"slices"
	"time"

	"voxview/internal/prefetch"
	"voxview/internal/prefetch/mdn"
	"voxview/internal/prefetch/motion"
	"voxview/internal/render"
	"voxview/internal/scene"
	"voxview/internal/vm"
	"voxview/internal/vm/loader"
	"voxview/kernels"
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
	volumes  *volumes
	prober   *prober
	loader   *loader.Loader
	tracks   [MaxPanes + 1]track
}

// prefetchInput is what the prefetcher needs to know of a tick.
type prefetchInput struct {
	panes     [MaxPanes + 1]paneView
	frameTime time.Duration
	// usedSlots is how many slots of each pool the last pass used.
	usedSlots [kernels.MaxPools]int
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
	// stride is how many slices the place is from the one before.
	stride float64
	// paused is set if the view before stood long enough to be refined, as this one then probably will.
	paused  bool
	movedAt time.Time
	// interval is the mean time between views.
	interval time.Duration
	// Labels have bricks and levels of their own, so they are predicted apart from the image.
	image, overlay predictor
}

// predictor is the policy for one of a pane's pictures, and what it has read.
type predictor struct {
	policy prefetch.Policy
	// probeTime is the mean time of a probe.
	probeTime time.Duration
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
	t.stride = view.Scene.Plane.Target[kind.axis] - t.view.Scene.Plane.Target[kind.axis]
	t.paused = since > settleTime
	t.interval = smoothed(t.interval, min(since, maxViewInterval))
	t.view, t.place = view, place
	t.movedAt = time.Now()
}

// nearestStop rounds a forecast slice to a whole number of the last stride. A forecast is never exact, and one that
// strayed by a single slice would have none of the right tiles.
func (t *track) nearestStop(depth float64) float64 {
	now := t.view.Scene.Plane.Target[t.kind.axis]
	if t.stride == 0 {
		return now
	}
	return now + t.stride*math.Round((depth-now)/t.stride)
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

// latency is that of the slower of the image and its labels.
func (f *prefetcher) latency() time.Duration {
	latency := f.volumes.image.reader.Latency()
	if labels := f.volumes.labels; labels != nil {
		latency = max(latency, labels.reader.Latency())
	}
	return latency
}

// step plans for the views that have moved. Where a pass is long enough to hide the loads, the plan comes before it.
// Otherwise it waits for the next tick, so that the picture goes out first.
func (f *prefetcher) step(in prefetchInput) error {
	if err := f.plan(&in); err != nil {
		return err
	}
	space, record := PathSpaceOf(f.volumes.image.reader.Info()), f.settings.Record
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
	if in.frameTime < f.latency() {
		return nil
	}
	return f.plan(&in)
}

// plan hands the loader the predictions for every track that has moved since it was last called.
func (f *prefetcher) plan(in *prefetchInput) error {
	var moved [len(f.tracks)]bool
	for i := range f.tracks {
		moved[i] = f.tracks[i].unplanned
		f.tracks[i].unplanned = false
	}
	if !slices.Contains(moved[:], true) || !f.settings.hasPolicy() || in.knownViewsPending || f.latency() < QuickStore {
		return nil
	}
	worlds, err := f.probePanes(in, moved[:])
	if err != nil || len(worlds) == 0 {
		return err
	}
	var missing []vm.Key
	var candidates []candidate
	room := map[*vm.Pool]int{}
	for _, w := range worlds {
		// The processor asks for the inputs of the view's own results.
		if w.feed.chain == nil {
			missing = append(missing, w.missing...)
		}
		room[w.feed.entry.space.Pool] = w.room()
		candidates = append(candidates, w.predict(f.settings)...)
		if w.err != nil {
			return w.err
		}
	}
	absent, err := f.prober.absent(candidates)
	absent = slices.DeleteFunc(absent, func(key vm.Key) bool {
		room[key.Space.Pool]--
		return room[key.Space.Pool] < 0
	})
	f.loader.Expect(f.spreadOverChunks(append(missing, absent...)))
	return err
}

// probePanes returns a world for each slow picture of the panes that have moved. It also probes the others, which stamps
// their bricks as used, so that nothing that is prefetched takes their slots.
func (f *prefetcher) probePanes(in *prefetchInput, moved []bool) (worlds []*world, err error) {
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
		for _, overlay := range []bool{false, true} {
			w := &world{prober: f.prober, track: t, view: view, overlay: overlay, usedSlots: in.usedSlots}
			w.probeOwnView(quality)
			if w.err != nil {
				return nil, w.err
			}
			if moved[i] && w.shown != nil && w.latency() >= QuickStore {
				worlds = append(worlds, w)
			}
		}
	}
	for _, w := range worlds {
		w.sharers = len(worlds)
	}
	return worlds, nil
}

// spreadOverChunks puts the first brick of every chunk before the others, and otherwise keeps the order. The loader's
// workers then wait for as many chunks as they can, and the other bricks find theirs in the host cache.
func (f *prefetcher) spreadOverChunks(keys []vm.Key) []vm.Key {
	var firsts, others []vm.Key
	seen := map[vm.Key]bool{}
	for _, key := range keys {
		entry := f.prober.spaces.bySpace[key.Space]
		if entry == nil {
			continue // a later probe needed its place in the directory
		}
		chunk := key
		chunk.Index = key.Index.Mul(key.Space.Shape.Core()).Div(entry.source.levels[key.Level].Chunk.Size)
		if seen[chunk] {
			others = append(others, key)
		} else {
			seen[chunk] = true
			firsts = append(firsts, key)
		}
	}
	return append(firsts, others...)
}
