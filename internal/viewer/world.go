package viewer

import (
	"cmp"
	"image"
	"maps"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/prefetch"
	"voxview/internal/prefetch/motion"
	"voxview/internal/render"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
	"voxview/internal/volume"
)

const (
	leastLooks, mostLooksAhead = 3, 12
	// Views that differ by fewer pixels than this have the same bricks, as far as a look can tell.
	samePixels = 3
	// allowance is generous, since these reads use a store that would be idle, and one missing brick stalls a picture.
	allowance = 3
	// mostAsked bounds the guesses that a track remembers.
	mostAsked = 4096
)

// world is one pane's bricks, as a policy sees them for one plan. A block is a brick in all visible channels.
//
// Only the device knows which bricks a view needs, so Blocks draws the view unseen, with few rays. That leaves out
// what is empty or hidden. It also touches the resident bricks there and then, and returns only the missing ones.
type world struct {
	engine *engine
	space  PathSpace
	view   View
	track  *track
	// quality is that of a look, and shown the pane's view at that quality.
	quality render.Quality
	shown   *render.Plan
	// missing are the bricks that the pane's own view lacks.
	missing []vm.Key
	looks   []look
	// times holds a plan for each time point that has been looked at.
	times    map[int]*render.Plan
	sharers  int
	deadline time.Time
	err      error
}

type look struct {
	place  motion.View
	blocks []prefetch.Block
}

// guess is a brick to load, unless it has none of the values that can show.
type guess struct {
	key      vm.Key
	interest brick.Range
}

// newWorld looks at a pane's own view. Sharers is the number of panes that divide the budget.
func newWorld(e *engine, view View, quality render.Quality, t *track, sharers int) *world {
	quality.Density, quality.Draft = quality.Density*outlookDensity, true
	w := &world{
		engine: e, space: PathSpaceOf(e.image.reader.Info()), view: view, track: t, sharers: sharers, quality: quality,
		times: map[int]*render.Plan{},
	}
	w.shown, w.missing = w.look(view)
	return w
}

// look draws a view unseen. The plan is nil if the view cannot be drawn, as a wild forecast may not.
func (w *world) look(view View) (*render.Plan, []vm.Key) {
	e, began := w.engine, time.Now()
	// The outermost rays must pass outside the picture, since that is where bricks come in.
	margin := int(2 / w.quality.Density)
	view = widened(view, view.Width+margin, view.Height+margin)
	subject, err := e.subjectOf(e.image, view, image.Rectangle{})
	if err != nil || w.err != nil {
		return nil, nil
	}
	plan, err := render.NewPlan(subject, w.quality)
	if err != nil {
		return nil, nil
	}
	if w.times[view.Scene.Time] == nil {
		w.times[view.Scene.Time] = plan
		e.spaces.suggestInterests(plan)
	}
	var requests []vm.Request
	if w.err = e.scratch.Preview(plan); w.err == nil {
		requests, w.err = e.cache.Misses()
	}
	// A look also asks for coarser bricks to stand in for missing ones. Those of the pane's own view in 3D are worth
	// reading, though not making, since they tell the next looks what is hidden.
	standIns := w.shown == nil && !render.UsesTiles(&view.Scene)
	stored := len(e.image.reader.Source().Info().Levels)
	var keys []vm.Key
	for _, request := range requests {
		if key := request.Key; (standIns && key.Level < stored) || plan.Covers(key.Level, key.Index) {
			keys = append(keys, key)
		}
	}
	w.track.lookTime = smoothed(w.track.lookTime, time.Since(began))
	return plan, keys
}

// suggestInterests says which voxels matter in those of a plan's spaces that no view is using.
func (s *spaces) suggestInterests(plan *render.Plan) {
	inUse := s.interests()
	for i, layer := range plan.Layers() {
		held := s.bySpace[layer.Space]
		if _, used := inUse[held]; !used {
			held.origin.SetInterest(plan.Interest(i))
		}
	}
}

func blocksOf(keys []vm.Key, time int) []prefetch.Block {
	var blocks []prefetch.Block
	seen := make(map[prefetch.Block]bool, len(keys))
	for _, key := range keys {
		block := prefetch.Block{
			Index: [3]int32{int32(key.Index[0]), int32(key.Index[1]), int32(key.Index[2])}, Level: int32(key.Level), Time: int32(time),
		}
		if !seen[block] {
			seen[block], blocks = true, append(blocks, block)
		}
	}
	return blocks
}

func indexOf(block prefetch.Block) volume.Vec {
	return volume.Vec{int(block.Index[0]), int(block.Index[1]), int(block.Index[2])}
}

// plan runs the pane's policy.
func (w *world) plan() []guess {
	t := w.track
	if w.shown == nil {
		return nil
	}
	if p := &w.engine.prefetcher; t.policy == nil {
		t.policy, t.asked = p.Kind.New(p.Network), map[prefetch.Block]int{}
	}
	missing := blocksOf(w.missing, t.place.Time)
	w.looks, w.deadline = []look{{t.place, missing}}, time.Now().Add(w.lookBudget())
	var guesses []guess
	for _, block := range t.policy.Plan(w, t.place, w.used(missing)).Load {
		if _, known := t.asked[block]; !known {
			t.reads++
			t.asked[block] = t.reads
		}
		plan := w.times[int(block.Time)]
		for i, layer := range plan.Layers() {
			guesses = append(guesses, guess{vm.Key{Space: layer.Space, Level: int(block.Level), Index: indexOf(block)}, plan.Interest(i)})
		}
	}
	maps.DeleteFunc(t.asked, func(_ prefetch.Block, read int) bool { return read < t.reads-mostAsked })
	return guesses
}

// used lists the blocks that the view is the first to need: its misses, and the guesses that have come into view.
func (w *world) used(missing []prefetch.Block) []prefetch.Block {
	t := w.track
	for _, block := range missing {
		if _, known := t.asked[block]; !known {
			t.reads++
		}
		delete(t.asked, block)
	}
	var guessed []prefetch.Block
	for block := range t.asked {
		if int(block.Time) == t.place.Time && w.shown.Covers(int(block.Level), indexOf(block)) {
			guessed = append(guessed, block)
		}
	}
	slices.SortFunc(guessed, func(a, b prefetch.Block) int { return cmp.Compare(t.asked[a], t.asked[b]) })
	for _, block := range guessed {
		delete(t.asked, block)
	}
	return append(guessed, missing...)
}

func (w *world) lookBudget() time.Duration {
	return max(leastLook, min(time.Duration(lookShare*float64(w.track.interval)), mostLook)) / time.Duration(w.sharers)
}

// halfHeight is half the picture's height at its target, in path space.
func (w *world) halfHeight() float64 {
	view := &w.view
	p := view.Scene.Projection(w.space.shape, view.Width, view.Height)
	return p.PixelSize(w.track.place.Distance()*w.space.half) * float64(view.Height) / 2 / w.space.half
}

// Budget implements prefetch.World. Guesses get at most half of the slots that the last pass left alone.
func (w *world) Budget() prefetch.Budget {
	e, t, layers := w.engine, w.track, len(w.shown.Layers())
	slots := w.shown.Layers()[0].Space.Pool.Slots()
	room := (slots - e.traffic.report.Pools[imagePool].Used - len(w.missing)) / 2
	return prefetch.Budget{
		Capacity: max(1, slots/layers), Loads: max(0, min(room, vm.MaxPins)) / layers / w.sharers,
		Views: max(leastLooks, min(int(w.lookBudget()/(t.lookTime+1)), mostLooksAhead)),
		Lead:  min(1+int(2*e.image.reader.Latency()/(t.interval+1)), mostLead),
		Reads: t.reads, Allowance: allowance, Unit: w.halfHeight(),
	}
}

// Blocks implements prefetch.World. Once the time for looking is spent, further views have no blocks.
func (w *world) Blocks(to []prefetch.Block, place motion.View) []prefetch.Block {
	view := w.space.Moved(w.view, place)
	near := w.halfHeight() * 2 * samePixels / float64(view.Height)
	// A forecast is never exact, and a pan that strayed by one slice would have none of the right tiles.
	if t := w.track; t.course.tiles && !t.stepped {
		view.Scene.Plane.Target[t.course.axis] = w.view.Scene.Plane.Target[t.course.axis]
	}
	retreat := place.Retreat
	place = w.space.Place(view)
	place.Retreat = retreat
	for _, earlier := range w.looks {
		if w.alike(earlier.place, place, near) {
			return append(to, earlier.blocks...)
		}
	}
	if len(w.looks) > 1 && time.Now().After(w.deadline) {
		return to
	}
	_, keys := w.look(view)
	blocks := blocksOf(keys, place.Time)
	w.looks = append(w.looks, look{place, blocks})
	return append(to, blocks...)
}

func (w *world) alike(a, b motion.View, near float64) bool {
	if a.Time != b.Time || a.Retreat != b.Retreat {
		return false
	}
	if axis := w.track.course.axis; w.track.course.tiles {
		if apart := w.space.toVoxels(a.Target)[axis] - w.space.toVoxels(b.Target)[axis]; max(apart, -apart) > 0.5 {
			return false
		}
	}
	return r3.Norm(r3.Sub(a.Eye, b.Eye)) < near && r3.Norm(r3.Sub(a.Target, b.Target)) < near
}

// Bounds implements prefetch.World.
func (w *world) Bounds(block prefetch.Block) r3.Box {
	place := placeOf(w.engine.image.levels[block.Level], volume.Block(indexOf(block), w.shown.Layers()[0].Space.Shape.Core()))
	return r3.Box{Min: w.space.fromVoxels(place.Min), Max: w.space.fromVoxels(place.Max)}
}

// Useful implements prefetch.World. The page table has the last word, when the plan is carried out.
func (w *world) Useful(block prefetch.Block) bool {
	bricks := w.shown.Layers()[0].Space.Levels[block.Level].Bricks
	return w.times[int(block.Time)] != nil && volume.Box{Max: bricks}.Contains(indexOf(block))
}

// Resident implements prefetch.World. What the pane's own view lacks is about to be.
func (w *world) Resident(block prefetch.Block) bool { return slices.Contains(w.looks[0].blocks, block) }
