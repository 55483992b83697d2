package prefetch

import (
	"cmp"
	"slices"

	"voxview/internal/prefetch/motion"
)

// ranking orders blocks by the sum of their scores. Ties stay in the order in which they were first added.
type ranking struct {
	place   map[Block]int
	entries []entry
	scratch []Block
}

type entry struct {
	block Block
	score float64
}

func (r *ranking) add(block Block, score float64) {
	i, ok := r.place[block]
	if !ok {
		if r.place == nil {
			r.place = map[Block]int{}
		}
		i = len(r.entries)
		r.place[block] = i
		r.entries = append(r.entries, entry{block: block})
	}
	r.entries[i].score += score
}

// addView adds a score to every block that a view would use.
func (r *ranking) addView(world World, view motion.View, score float64) {
	r.scratch = world.Blocks(r.scratch[:0], view)
	for _, block := range r.scratch {
		r.add(block, score)
	}
}

func (r *ranking) reset() {
	clear(r.place)
	r.entries = r.entries[:0]
}

// drain returns the entries, best first, and empties the ranking. They are valid until the next add.
func (r *ranking) drain() []entry {
	entries := r.entries
	slices.SortStableFunc(entries, func(x, y entry) int { return cmp.Compare(y.score, x.score) })
	r.reset()
	return entries
}

// plan empties the ranking, and wants every block that was in it.
func (r *ranking) plan(world World) Plan {
	var plan Plan
	loads := world.Budget().Loads
	for _, e := range r.drain() {
		if world.Resident(e.block) {
			plan.Keep = append(plan.Keep, e.block)
		} else if len(plan.Load) < loads && world.Useful(e.block) {
			plan.Load = append(plan.Load, e.block)
		}
	}
	return plan
}

func (r *ranking) score(block Block) float64 {
	if i, ok := r.place[block]; ok {
		return r.entries[i].score
	}
	return 0
}
