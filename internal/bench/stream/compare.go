package stream

import (
	"cmp"
	"context"
	"slices"
	"time"

	"voxview/internal/viewer"
)

// Comparison holds the median runs without and with prefetching.
type Comparison struct {
	LRU    Result `json:"lru"`
	Policy Result `json:"policy"`
}

// Compare alternates runs without and with prefetching, and takes those of the median frame time.
func (b *Bench) Compare(ctx context.Context, p viewer.Prefetch, latency time.Duration, repeats int) (Comparison, error) {
	var without, with []Result
	for repeat := range repeats {
		// Each kind goes first in every other repeat, so that neither always meets the warmer machine.
		for _, prefetching := range []bool{repeat%2 == 1, repeat%2 == 0} {
			policy, results := viewer.Prefetch{}, &without
			if prefetching {
				policy, results = p, &with
			}
			result, err := b.run(ctx, policy, latency)
			if err != nil {
				return Comparison{}, err
			}
			*results = append(*results, result)
		}
	}
	return Comparison{LRU: medianRun(without), Policy: medianRun(with)}, nil
}

func medianRun(runs []Result) Result {
	slices.SortFunc(runs, func(a, b Result) int { return cmp.Compare(a.Frames, b.Frames) })
	return runs[len(runs)/2]
}
