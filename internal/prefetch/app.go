package prefetch

import (
	"slices"

	"voxview/internal/prefetch/motion"
)

const (
	// knownBlocks bounds the blocks that app and hap keep knowledge of.
	knownBlocks = 1 << 15
	appPaths    = 4
)

// app is the access path predictor of Chisnall, Chen and Hansen. Each block remembers the last four pairs of the
// blocks used before and after it. A known predecessor predicts its successor; an unknown one predicts all four.
type app struct {
	paths   Recent[[]accessPath]
	ranking ranking
}

type accessPath struct{ from, to Block }

func (a *app) Plan(world World, _ motion.View, used []Block) Plan {
	from := Block{Level: -1}
	for i, block := range used {
		paths := a.paths.Touch(block, knownBlocks)
		known := slices.IndexFunc(*paths, func(p accessPath) bool { return p.from == from })
		if known >= 0 {
			a.ranking.add((*paths)[known].to, 1)
		} else {
			for _, path := range *paths {
				a.ranking.add(path.to, 1/float64(len(*paths)))
			}
		}
		if i+1 < len(used) {
			*paths = putFirst(*paths, known, accessPath{from, used[i+1]}, appPaths)
		}
		from = block
	}
	return a.ranking.plan(world)
}

// putFirst puts an item at the start of a list of limited length, in place of the one at old unless that is -1.
func putFirst[T any](list []T, old int, item T, limit int) []T {
	if old < 0 {
		if len(list) < limit {
			list = append(list, item)
		}
		old = len(list) - 1
	}
	copy(list[1:], list[:old])
	list[0] = item
	return list
}
