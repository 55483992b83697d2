package prefetch

import (
	"cmp"
	"slices"

	"voxview/internal/prefetch/motion"
)

// ballot ranks blocks by votes. Ties stay in the order of their first vote.
type ballot struct {
	place   map[Block]int
	entries []entry
	scratch []Block
}

type entry struct {
	block Block
	votes float64
}

func (b *ballot) vote(block Block, votes float64) {
	i, ok := b.place[block]
	if !ok {
		if b.place == nil {
			b.place = map[Block]int{}
		}
		i, b.place[block] = len(b.entries), len(b.entries)
		b.entries = append(b.entries, entry{block: block})
	}
	b.entries[i].votes += votes
}

// voteView votes for every block that a view would use.
func (b *ballot) voteView(world World, view motion.View, votes float64) {
	b.scratch = world.Blocks(b.scratch[:0], view)
	for _, block := range b.scratch {
		b.vote(block, votes)
	}
}

func (b *ballot) reset() {
	clear(b.place)
	b.entries = b.entries[:0]
}

// close returns the entries, best first, and empties the ballot. They are valid until the next vote.
func (b *ballot) close() []entry {
	entries := b.entries
	slices.SortStableFunc(entries, func(x, y entry) int { return cmp.Compare(y.votes, x.votes) })
	b.reset()
	return entries
}

// plan closes the ballot, and wants all that got a vote.
func (b *ballot) plan(world World) Plan {
	var plan Plan
	loads := world.Budget().Loads
	for _, e := range b.close() {
		if world.Resident(e.block) {
			plan.Keep = append(plan.Keep, e.block)
		} else if len(plan.Load) < loads && world.Useful(e.block) {
			plan.Load = append(plan.Load, e.block)
		}
	}
	return plan
}

func (b *ballot) votes(block Block) float64 {
	if i, ok := b.place[block]; ok {
		return b.entries[i].votes
	}
	return 0
}
