package viewer

import (
	"cmp"
	"image"
	"maps"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/prefetch"
	"voxview/internal/prefetch/motion"
	"voxview/internal/render"
	"voxview/internal/vm"
	"voxview/internal/volume"
	"voxview/kernels"
)

const (
	// Probing may take a share of the time between views, within bounds.
	probeShare                 = 0.15
	minProbeTime, maxProbeTime = 3 * time.Millisecond, 12 * time.Millisecond
	// These bound how many predicted views a policy may ask about, and how many views ahead it starts.
	minPredictedViews, maxPredictedViews = 3, 12
	maxLead                              = 4
	// Views that differ by fewer pixels than this have the same bricks, as far as a probe can tell.
	samePixels = 3
	// maxUnseen bounds the prefetched blocks that a track remembers.
	maxUnseen = 4096
)

// world is the bricks of one of a pane's pictures, as a policy sees them for one plan. A block is a brick in all visible channels.
//
// Only the device knows which bricks a view needs, so Blocks probes the view. That touches the resident bricks there and
// then, and returns only the missing ones.
type world struct {
	prober *prober
	track  *track
	view   View
	// overlay chooses the labels over the image, in place of the image.
	overlay bool
	// usedSlots is how many slots of each pool the last pass used, and sharers how many worlds divide the rest and the time.
	usedSlots [kernels.MaxPools]int
	sharers   int

	// The fields below are set by probeOwnView.
	space PathSpace
	// quality is that of a probe, and shown the plan of the pane's view at that quality; nil if it cannot be drawn.
	quality render.Quality
	shown   *render.Plan
	// feed is that of its first channel.
	feed feed
	// missing are the bricks that the pane's own view lacks.
	missing []vm.Key
	// plans has one for each time point that has been probed.
	plans map[int]*render.Plan

	// probed are the places so far, the pane's own first.
	probed   []probedPlace
	deadline time.Time
	// err is a failure of the device.
	err error
}

type probedPlace struct {
	place   motion.View
	missing []prefetch.Block
}

// probeOwnView must be called first, with the quality at which the pane will be drawn.
func (w *world) probeOwnView(quality render.Quality) {
	quality.Density *= probeDensity
	quality.Draft = true
	w.quality = quality
	w.space = PathSpaceOf(w.prober.volumes.image.reader.Info())
	w.plans = map[int]*render.Plan{}
	w.shown, w.missing = w.probe(w.view)
}

func (w *world) predictor() *predictor {
	if w.overlay {
		return &w.track.overlay
	}
	return &w.track.image
}

func (w *world) latency() time.Duration { return w.feed.entry.source.reader.Latency() }

// plan is nil if a view has nothing that could be prefetched. The first plan sets the feed.
func (w *world) plan(view View) *render.Plan {
	var plan *render.Plan
	if w.overlay {
		plan, _ = w.prober.overlayPlan(view, w.quality)
	} else {
		plan, _ = w.prober.plan(view, image.Rectangle{}, w.quality)
	}
	spaces := spacesOf(plan)
	if len(spaces) == 0 {
		return nil
	}
	if w.shown == nil {
		feed, ok := w.prober.spaces.feedOf(spaces[0])
		if !ok {
			return nil
		}
		w.feed = feed
	}
	return plan
}

// probe returns a view's plan and missing bricks. The plan is nil if the view cannot be drawn, which a far-fetched
// prediction may bring about.
func (w *world) probe(view View) (*render.Plan, []vm.Key) {
	began := time.Now()
	view = widenedForProbe(view, w.quality)
	plan := w.plan(view)
	if plan == nil || w.err != nil {
		return nil, nil
	}
	if w.plans[view.Scene.Time] == nil {
		w.plans[view.Scene.Time] = plan
		w.prober.spaces.suggestInterests(plan)
	}
	var requests []vm.Request
	requests, w.err = w.prober.misses(plan)

	// A probe also asks for coarser bricks to stand in for missing ones. For the pane's own view in 3D they tell later
	// probes what is hidden, which is worth reading a stored level, though not computing one.
	keepStandIns := w.shown == nil && !render.UsesTiles(&view.Scene)
	storedLevels := len(w.feed.entry.source.reader.Source().Info().Levels)
	var keys []vm.Key
	for _, request := range requests {
		key := request.Key
		if (keepStandIns && key.Level < storedLevels) || plan.Covers(key.Level, key.Index) {
			keys = append(keys, key)
		}
	}
	w.predictor().probeTime = smoothed(w.predictor().probeTime, time.Since(began))
	return plan, keys
}

func blocksOf(keys []vm.Key, time int) []prefetch.Block {
	var blocks []prefetch.Block
	seen := make(map[prefetch.Block]bool, len(keys))
	for _, key := range keys {
		block := prefetch.Block{
			Index: [3]int32{int32(key.Index[0]), int32(key.Index[1]), int32(key.Index[2])}, Level: int32(key.Level), Time: int32(time),
		}
		if !seen[block] {
			seen[block] = true
			blocks = append(blocks, block)
		}
	}
	return blocks
}

func indexOf(block prefetch.Block) volume.Vec {
	return volume.Vec{int(block.Index[0]), int(block.Index[1]), int(block.Index[2])}
}

// predict runs the pane's policy.
func (w *world) predict(settings Prefetch) []candidate {
	t, place := w.predictor(), w.track.place
	if t.policy == nil {
		t.policy = settings.Kind.New(settings.Network)
		t.unseen = map[prefetch.Block]int{}
	}
	missing := blocksOf(w.missing, place.Time)
	w.probed = []probedPlace{{place, missing}}
	w.deadline = time.Now().Add(w.timeBudget())
	var candidates []candidate
	for _, block := range t.policy.Plan(w, place, w.used(missing)).Load {
		if _, known := t.unseen[block]; !known {
			t.reads++
			t.unseen[block] = t.reads
		}
		plan := w.plans[int(block.Time)]
		for i, space := range spacesOf(plan) {
			key := vm.Key{Space: space, Level: int(block.Level), Index: indexOf(block)}
			candidates = append(candidates, candidate{key, plan.Interest(i)})
		}
	}
	maps.DeleteFunc(t.unseen, func(_ prefetch.Block, read int) bool { return read < t.reads-maxUnseen })
	if w.feed.chain == nil {
		return candidates
	}
	// Only a result that is wanted is computed, so it is the inputs that are prefetched.
	results := make([]vm.Key, len(candidates))
	for i, c := range candidates {
		results[i] = c.key
	}
	_, inputs := w.prober.spaces.splitByFeed(results)
	return inputs
}

// used lists the blocks that the view is the first to need: its misses, and the prefetched ones that have come into view.
func (w *world) used(missing []prefetch.Block) []prefetch.Block {
	t := w.predictor()
	for _, block := range missing {
		if _, known := t.unseen[block]; !known {
			t.reads++
		}
		delete(t.unseen, block)
	}
	var hits []prefetch.Block
	for block := range t.unseen {
		if int(block.Time) == w.track.place.Time && w.shown.Covers(int(block.Level), indexOf(block)) {
			hits = append(hits, block)
		}
	}
	slices.SortFunc(hits, func(a, b prefetch.Block) int { return cmp.Compare(t.unseen[a], t.unseen[b]) })
	for _, block := range hits {
		delete(t.unseen, block)
	}
	return append(hits, missing...)
}

// timeBudget is how long this pane's probes may take.
func (w *world) timeBudget() time.Duration {
	share := time.Duration(probeShare * float64(w.track.interval))
	return max(minProbeTime, min(share, maxProbeTime)) / time.Duration(w.sharers)
}

// halfHeight is half the picture's height at its target, in path space.
func (w *world) halfHeight() float64 {
	view := &w.view
	p := view.Scene.Projection(w.space.shape, view.Width, view.Height)
	return p.PixelSize(w.track.place.Distance()*w.space.half) * float64(view.Height) / 2 / w.space.half
}

// room is how many slots prefetched bricks may take: half of those that the last pass left alone.
func (w *world) room() int {
	pool := w.feed.entry.space.Pool
	return max(0, pool.Slots()-w.usedSlots[pool.Number()]-len(w.missing)) / 2
}

// Budget implements prefetch.World.
func (w *world) Budget() prefetch.Budget {
	t, channels := w.predictor(), len(spacesOf(w.shown))
	return prefetch.Budget{
		Capacity: max(1, w.feed.entry.space.Pool.Slots()/channels), Loads: min(w.room(), vm.MaxPins) / channels / w.sharers,
		Views: max(minPredictedViews, min(int(w.timeBudget()/(t.probeTime+1)), maxPredictedViews)),
		Lead:  min(1+int(2*w.latency()/(w.track.interval+1)), maxLead),
		Reads: t.reads, Allowance: prefetch.Allowance, Unit: w.halfHeight(),
	}
}

// Blocks implements prefetch.World. Once the time for probing is spent, further views have no blocks.
func (w *world) Blocks(to []prefetch.Block, place motion.View) []prefetch.Block {
	view := w.space.Moved(w.view, place)
	near := w.halfHeight() * 2 * samePixels / float64(view.Height)
	if t := w.track; t.kind.tiles {
		depth := &view.Scene.Plane.Target[t.kind.axis]
		*depth = t.nearestStop(*depth)
	}
	retreat := place.Retreat
	place = w.space.Place(view)
	place.Retreat = retreat
	for _, probed := range w.probed {
		if w.alike(probed.place, place, near) {
			return append(to, probed.missing...)
		}
	}
	if len(w.probed) > 1 && time.Now().After(w.deadline) {
		return to
	}
	_, keys := w.probe(view)
	blocks := blocksOf(keys, place.Time)
	w.probed = append(w.probed, probedPlace{place, blocks})
	return append(to, blocks...)
}

// alike reports whether two places have the same bricks, as far as a probe can tell.
func (w *world) alike(a, b motion.View, near float64) bool {
	if a.Time != b.Time || a.Retreat != b.Retreat {
		return false
	}
	if kind := w.track.kind; kind.tiles {
		slicesApart := w.space.toVoxels(a.Target)[kind.axis] - w.space.toVoxels(b.Target)[kind.axis]
		if math.Abs(slicesApart) > 0.5 {
			return false
		}
	}
	return r3.Norm(r3.Sub(a.Eye, b.Eye)) < near && r3.Norm(r3.Sub(a.Target, b.Target)) < near
}

// Bounds implements prefetch.World.
func (w *world) Bounds(block prefetch.Block) r3.Box {
	place := placeOf(w.feed.entry.source.levels[block.Level], volume.Block(indexOf(block), w.feed.entry.shape.Core()))
	return r3.Box{Min: w.space.fromVoxels(place.Min), Max: w.space.fromVoxels(place.Max)}
}

// Useful implements prefetch.World. The page table is asked later, in prober.absent.
func (w *world) Useful(block prefetch.Block) bool {
	bricks := w.feed.entry.space.Levels[block.Level].Bricks
	return w.plans[int(block.Time)] != nil && volume.Box{Max: bricks}.Contains(indexOf(block))
}

// Resident implements prefetch.World. What the pane's own view lacks is about to be loaded.
func (w *world) Resident(block prefetch.Block) bool {
	return slices.Contains(w.probed[0].missing, block)
}
