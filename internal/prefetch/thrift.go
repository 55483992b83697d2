package prefetch

import "math"

const (
	// margin is how far below the budget's allowance the reads aim.
	margin = 0.05
	// basePrice is the price while reads are at their aim.
	basePrice = 0.08
	// maxShadow bounds the memory of the cache that thrift imagines.
	maxShadow = 1 << 16
)

// thrift holds wasted reads to an allowance, whatever the user and the volume. It replays the accesses through an
// imagined cache without prefetching, and raises the price of a read as the real reads near the allowance.
type thrift struct {
	shadow  Recent[struct{}]
	reads   int
	started bool
	// credit is the number of reads left to spend, and reserve the further ones up to the allowance.
	credit, reserve float64
}

// update returns the least odds at which a block is worth reading, and the most blocks to read.
func (t *thrift) update(budget Budget, used []Block) (price float64, loads int) {
	misses := float64(t.shadow.Use(used, min(budget.Capacity, maxShadow)))
	spent := float64(budget.Reads - t.reads)
	if !t.started {
		// What was read before the policy was chosen is not its doing.
		spent, t.started = min(spent, misses), true
	}
	t.reads = budget.Reads
	scale := float64(max(len(used), budget.Loads, 1)) / 2
	t.credit = min(t.credit+(budget.Allowance-margin)*misses-spent, 8*scale)
	t.reserve = min(t.reserve+margin*misses, 8*scale)
	t.credit = max(t.credit, -t.reserve-scale)
	return basePrice * math.Exp(-t.credit/scale/2), max(0, min(budget.Loads, int(t.credit+t.reserve)))
}
