package prefetch

import (
	"slices"

	"voxview/internal/prefetch/motion"
)

const hapSuccessors = 8

// hap is the history access predictor of Chisnall, Chen and Hansen. Each block remembers the last eight blocks that
// were used after it, and predicts them all, the latest first.
type hap struct {
	successors Recent[[]Block]
	ranking    ranking
}

func (h *hap) Plan(world World, _ motion.View, used []Block) Plan {
	for i, block := range used {
		successors := h.successors.Touch(block, knownBlocks)
		for age, successor := range *successors {
			h.ranking.add(successor, 1/float64(1+age))
		}
		if i+1 < len(used) {
			*successors = putFirst(*successors, slices.Index(*successors, used[i+1]), used[i+1], hapSuccessors)
		}
	}
	return h.ranking.plan(world)
}
