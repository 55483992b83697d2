package streambench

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
	var results [2][]Result
	for repeat := range repeats {
		for turn := range 2 {
			side := (repeat + turn) % 2
			result, err := b.run(ctx, [...]viewer.Prefetch{{}, p}[side], latency)
			if err != nil {
				return Comparison{}, err
			}
			results[side] = append(results[side], result)
		}
	}
	for _, runs := range results {
		slices.SortFunc(runs, func(a, b Result) int { return cmp.Compare(a.Frames, b.Frames) })
	}
	return Comparison{results[0][repeats/2], results[1][repeats/2]}, nil
}
