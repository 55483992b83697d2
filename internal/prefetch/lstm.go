package prefetch

import (
	"voxview/internal/prefetch/mdn"
	"voxview/internal/prefetch/motion"
)

// lstm is Sun et al.'s point prefetching: the blocks of the one view that has the least expected squared error.
type lstm struct {
	forecaster
	ranking ranking
}

func newLSTM(network *mdn.Network) Policy { return &lstm{forecaster: forecaster{network: network}} }

func (l *lstm) Plan(world World, view motion.View, _ []Block) Plan {
	l.follow(view, nil)
	l.ranking.addView(world, l.follower.After(l.step((*mdn.Mixture).Mean)), 1)
	return l.ranking.plan(world)
}
