package readahead

import (
	"cmp"
	"context"
	"iter"
	"math"
	"slices"

	"voxview/internal/render"
	"voxview/internal/volume"
)

const (
	// Rays are half a brick apart, unless that makes more than maxRaysAcross.
	raySpacing, maxRaysAcross = 16, 128
	// maxDepth is how many bricks a ray is followed for behind a miss, and maxSteps how many in all.
	maxDepth, maxSteps = 64, 1024
	// A ray goes on for a few bricks after it seems to have ended; or after the miss, if there is no guide. Each time that
	// proves too few, as for rays that pass through a gap which the guide is too coarse to have, the number grows.
	guidedMargin, unguidedMargin, marginGrowth = 1, 4, 4
	// maxBricks bounds those of one trace.
	maxBricks = 1 << 16
)

// tracer follows a picture's rays through its bricks.
type tracer struct {
	picture *Picture
	rays    []render.HostRay
	// foreseen has the bricks that have been dealt with.
	foreseen map[Brick]bool
	// margins has the bricks that were taken to be hidden, each with the margin to use if it is missed all the same.
	margins map[Brick]int
}

func newTracer(picture *Picture) *tracer {
	return &tracer{
		picture: picture, rays: picture.Plan.HostRays(raySpacing, maxRaysAcross),
		foreseen: map[Brick]bool{}, margins: map[Brick]int{},
	}
}

// seeds are the missed bricks from which rays are followed, each with its margin.
type seeds map[Brick]int

func (t *tracer) unforeseen(missed []Brick) seeds {
	seeds := seeds{}
	for _, b := range missed {
		if !t.foreseen[b] {
			seeds[b] = max(t.margins[b], guidedMargin)
		}
	}
	return seeds
}

// crossing is the stretch of a ray that lies in one brick.
type crossing struct {
	Brick
	from, to float64
}

// crossings yields those of a ray, from the first that is in a seed.
func (t *tracer) crossings(ray *render.HostRay, seeds seeds) iter.Seq[crossing] {
	return func(yield func(crossing) bool) {
		distance, seeded := ray.Near, false
		for range maxSteps {
			c := t.crossingAt(ray, distance)
			seeded = seeded || seeds[c.Brick] > 0
			if (seeded && !yield(c)) || c.to >= ray.Far {
				return
			}
			distance = c.to
		}
	}
}

func (t *tracer) crossingAt(ray *render.HostRay, distance float64) crossing {
	// A point on a wall belongs to the brick ahead.
	const nudge = 1e-3
	number, end := t.picture.Plan.LevelAt(distance)
	level, core := &t.picture.Levels[number], t.picture.Shape.Core()
	c := crossing{Brick: Brick{Level: number}, from: distance, to: min(end, ray.Far)}
	for axis := range 3 {
		position, last := positionIn(level, ray, distance+nudge, axis), (level.Size[axis]-1)/core[axis]
		index := min(max(int(position)/core[axis], 0), last)
		c.Index[axis] = index
		speed := ray.Direction[axis] / level.Scale[axis]
		if speed > 0 && index < last {
			c.to = min(c.to, distance+nudge+(float64((index+1)*core[axis])-position)/speed)
		} else if speed < 0 && index > 0 {
			c.to = min(c.to, distance+nudge+(float64(index*core[axis])-position)/speed)
		}
	}
	return c
}

// positionIn is a coordinate of a point on a ray, in a level's voxels from the corner of its first.
func positionIn(level *volume.Level, ray *render.HostRay, distance float64, axis int) float64 {
	return (ray.Start[axis]+distance*ray.Direction[axis]-level.Offset[axis])/level.Scale[axis] + 0.5
}

// reachable lists the seeds and the bricks behind them, the nearest first.
func (t *tracer) reachable(ctx context.Context, seeds seeds) []Brick {
	found := newDepths(seeds)
	for i := 0; i < len(t.rays) && ctx.Err() == nil; i++ {
		depth := 0
		for c := range t.crossings(&t.rays[i], seeds) {
			found.add(c.Brick, depth)
			depth++
			if depth == maxDepth {
				break
			}
		}
	}
	return found.nearestFirst()
}

// visible is like reachable, but leaves out the bricks that seem to be hidden. The guide may be nil.
func (t *tracer) visible(ctx context.Context, seeds seeds, guide *guide) []Brick {
	found := newDepths(seeds)
	for i := 0; i < len(t.rays) && ctx.Err() == nil; i++ {
		t.traceVisible(ctx, &t.rays[i], seeds, guide, found)
	}
	return found.nearestFirst()
}

func (t *tracer) traceVisible(ctx context.Context, ray *render.HostRay, seeds seeds, guide *guide, found depths) {
	var occlusion render.Occlusion
	// behind counts the bricks since the ray seemed to end.
	var depth, behind, margin int
	if guide == nil {
		margin = unguidedMargin
	}
	hidden := false
	for c := range t.crossings(ray, seeds) {
		if seeds[c.Brick] > 0 {
			// Real rays have got this far, whatever the guide said.
			occlusion, behind, hidden = render.Occlusion{}, 0, false
			margin = max(margin, seeds[c.Brick])
		}
		if hidden {
			behind++
		} else {
			hidden = guide == nil || guide.hides(ctx, ray, c, &occlusion)
		}
		if behind > margin {
			t.margins[c.Brick] = max(t.margins[c.Brick], marginGrowth*margin)
		} else {
			found.add(c.Brick, depth)
		}
		depth++
		if depth == maxDepth {
			return
		}
	}
}

// depths has bricks, each with the fewest steps from a seed to it.
type depths map[Brick]int

func newDepths(seeds seeds) depths {
	d := depths{}
	for b := range seeds {
		d[b] = 0
	}
	return d
}

func (d depths) add(b Brick, depth int) {
	before, known := d[b]
	if !known {
		before = math.MaxInt
	}
	if depth < before {
		d[b] = depth
	}
}

func (d depths) nearestFirst() []Brick {
	type entry struct {
		Brick
		depth int
	}
	entries := make([]entry, 0, len(d))
	for b, depth := range d {
		entries = append(entries, entry{b, depth})
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.depth, b.depth) })
	bricks := make([]Brick, min(len(entries), maxBricks))
	for i := range bricks {
		bricks[i] = entries[i].Brick
	}
	return bricks
}
