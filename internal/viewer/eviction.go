package viewer

import (
	"cmp"
	"errors"
	"slices"

	"voxview/internal/vm"
	"voxview/kernels"
)

// A stall is a forced eviction with no progress since the one before. After serialiseAfterStalls of them a pool loads
// the bricks of one position at a time, and after maxStalls the view is given up.
const serialiseAfterStalls, maxStalls = 3, 500

var errCacheTooSmall = errors.New("the device cache is too small to finish this view; give a larger --device-cache")

// evictionPressure tracks a cache that cannot hold all that the present views use. A new view resets it.
type evictionPressure struct {
	// forced counts the forced evictions, and stalls those of each pool since the last progress.
	forced int
	stalls [kernels.MaxPools]int
}

func (p *evictionPressure) reset() { *p = evictionPressure{} }

func (p *evictionPressure) evictedByForce(pool int) {
	p.forced++
	p.stalls[pool]++
}

func (p *evictionPressure) raysAdvanced() { clear(p.stalls[:]) }

// filterAdvanced notes that a filter had all its inputs, which are in the image's pool.
func (p *evictionPressure) filterAdvanced() { p.stalls[imagePool] = 0 }

// thrashing reports whether bricks keep evicting each other before a ray can use them.
func (p *evictionPressure) thrashing() bool { return slices.Max(p.stalls[:]) > maxStalls }

// position is what the bricks that one sample needs have in common: the negated level, then z, y and x. They differ in
// their channel, and in the microscope in which of two planes they lie on.
type position [4]int

func positionOf(key vm.Key) position {
	// A tile has no apron across its plane, so this zeroes the plane's index.
	index := key.Index.Mul(key.Space.Shape.Apron)
	return position{-key.Level, index[2], index[1], index[0]}
}

// throttle cuts requests down to half of each pool once bricks are evicted by force, and keeps those of a position
// together. In a longer queue, a sample's first bricks would be evicted before its last arrive, again and again.
func (p *evictionPressure) throttle(requests []vm.Request) []vm.Request {
	if p.forced == 0 {
		return requests
	}
	demands := map[position]int{}
	for _, request := range requests {
		at := positionOf(request.Key)
		demands[at] = max(demands[at], request.Demand)
	}
	sorted := slices.Clone(requests)
	slices.SortStableFunc(sorted, func(a, b vm.Request) int {
		atA, atB := positionOf(a.Key), positionOf(b.Key)
		return cmp.Or(demands[atB]-demands[atA], slices.Compare(atA[:], atB[:]))
	})

	var counts [kernels.MaxPools]int
	var first [kernels.MaxPools]position
	kept := sorted[:0]
	for _, request := range sorted {
		pool, at := request.Key.Space.Pool, positionOf(request.Key)
		number := pool.Number()
		if counts[number] == 0 {
			first[number] = at
		}
		counts[number]++
		serial := p.stalls[number] > serialiseAfterStalls
		if counts[number] <= pool.Slots()/2 && (!serial || at == first[number]) {
			kept = append(kept, request)
		}
	}
	return kept
}
