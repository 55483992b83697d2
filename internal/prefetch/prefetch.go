// Package prefetch decides which blocks to load before they are looked at. A policy knows nothing of volumes or
// caches but what a World tells it, so the replay benchmark and the viewer run the same code.
package prefetch

import (
	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/prefetch/motion"
)

// Allowance is the Budget.Allowance of the viewer, and so of the replay that measures its policies. It keeps the reads
// under 1.6 times those without prefetching.
const Allowance = 1.59

// Policy follows one user. It is deterministic, its memory is bounded, and it is not safe for concurrent use.
type Policy interface {
	// Plan is called for each new view, with the blocks that the view used, in their order of access.
	Plan(world World, view motion.View, used []Block) Plan
}

// Plan lists blocks, the most wanted first. The world may act on only the start of each list.
type Plan struct {
	// Keep are resident blocks to touch, and Load are absent ones to read.
	Keep, Load []Block
}

// Block is a unit of loading. Only the world gives its numbers a meaning.
type Block struct {
	Index       [3]int32
	Level, Time int32
}

// World is a volume in blocks, with a cache.
type World interface {
	// Blocks appends the blocks that a view would use, each once.
	Blocks(to []Block, view motion.View) []Block
	// Bounds places a block in the views' space.
	Bounds(block Block) r3.Box
	// Useful reports whether a block is part of the volume, and not known to be empty or hidden.
	Useful(block Block) bool
	Resident(block Block) bool
	Budget() Budget
}

// Budget is what a plan may spend.
type Budget struct {
	// Capacity is the cache's size in blocks, and Loads is how many blocks one plan may read.
	Capacity, Loads int
	// Views is how often a plan should call Blocks at most, where the policy has the choice.
	Views int
	// Lead is how many views go by while a block loads, and at least 1.
	Lead int
	// Reads counts the blocks loaded so far, on demand and ahead of it.
	Reads int
	// Allowance is the limit on reads, as a multiple of those that the views cost without prefetching.
	Allowance float64
	// Unit is half the size of what the user is looking at.
	Unit float64
}
