// Package replay measures a prefetch policy by the protocol in section 4 of Sun, Xie and Yu's RmdnCache paper. A
// count limits the loads in place of a clock, so its results are exact.
package replay

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/stat"

	"voxview/internal/prefetch"
	"voxview/internal/prefetch/motion"
)

// Result is how a policy did on a path.
type Result struct {
	// MissRate is the mean over the views of misses ÷ blocks used, and MissRateP95 the 95th percentile.
	MissRate    float64 `json:"miss_rate"`
	MissRateP95 float64 `json:"miss_rate_p95"`
	// Reads counts every load, on demand and ahead of it.
	Reads int `json:"reads"`
}

// Run replays a path of at least one view. The policy is given each view only after its misses are counted.
func Run(ctx context.Context, policy prefetch.Policy, path []motion.View) (Result, error) {
	var w world
	var used []prefetch.Block
	rates := make([]float64, len(path))
	for i, view := range path {
		if err := ctx.Err(); err != nil {
			return Result{}, err
		}
		used = w.Blocks(used[:0], view)
		misses := w.cache.Use(used, capacity)
		w.reads += misses
		rates[i] = float64(misses) / float64(max(1, len(used)))
		w.follow(policy.Plan(&w, view, used))
	}
	mean := stat.Mean(rates, nil)
	slices.Sort(rates)
	return Result{mean, stat.Quantile(0.95, stat.Empirical, rates, nil), w.reads}, nil
}

// follow carries out as much of a plan as the protocol allows. The most wanted blocks are touched last.
func (w *world) follow(plan prefetch.Plan) {
	for _, block := range slices.Backward(plan.Keep) {
		if w.Resident(block) {
			w.cache.Touch(block, capacity)
		}
	}
	for _, block := range slices.Backward(plan.Load[:min(len(plan.Load), maxLoads)]) {
		if !w.Resident(block) {
			w.reads++
		}
		w.cache.Touch(block, capacity)
	}
}
