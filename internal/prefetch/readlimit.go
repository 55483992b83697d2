package prefetch

import "math"

const (
	// margin is how far below the budget's allowance the reads aim.
	margin = 0.05
	// baseOdds are the odds of being needed that a block must have while the reads are at their aim.
	baseOdds = 0.08
	// maxShadow bounds the memory of the shadow cache.
	maxShadow = 1 << 16
)

// readLimiter holds wasted reads to an allowance, whatever the user and the volume. It replays the accesses through a
// shadow cache without prefetching, whose misses earn credit as in a token bucket. As the real reads use that up, a block
// must be ever more likely to be needed.
type readLimiter struct {
	shadow Recent[struct{}]
	// reads is the budget's count at the last update.
	reads   int
	started bool
	// credit is the number of reads left to spend, and reserve the further ones up to the allowance.
	credit, reserve float64
}

// update returns the minimum odds at which a block is worth reading, and how many blocks may be read.
func (l *readLimiter) update(budget Budget, used []Block) (minOdds float64, loads int) {
	misses := float64(l.shadow.Use(used, min(budget.Capacity, maxShadow)))
	spent := float64(budget.Reads - l.reads)
	if !l.started {
		// What was read before the policy was chosen is not its doing.
		spent = min(spent, misses)
		l.started = true
	}
	l.reads = budget.Reads
	// The buckets are sized by what one view reads, so that a long rest earns no long burst.
	scale := float64(max(len(used), budget.Loads, 1)) / 2
	l.credit = min(l.credit+(budget.Allowance-margin)*misses-spent, 8*scale)
	l.reserve = min(l.reserve+margin*misses, 8*scale)
	l.credit = max(l.credit, -l.reserve-scale)
	return baseOdds * math.Exp(-l.credit/scale/2), max(0, min(budget.Loads, int(l.credit+l.reserve)))
}
