package prefetch

import "voxview/internal/prefetch/motion"

// LRU loads on demand only.
type LRU struct{}

func (LRU) Plan(World, motion.View, []Block) Plan { return Plan{} }
