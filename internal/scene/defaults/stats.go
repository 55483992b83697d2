package defaults

import (
	"math"
	"slices"
	"sort"
)

// Stats is the distribution of one channel's true values, or of a filter's result.
type Stats struct {
	// Min and Max take in every voxel that was read, except padding and no-data. Max is above Min.
	Min, Max float64
	// Threshold parts the dark voxels from the bright ones.
	Threshold float64
	// MinGap is the smallest gap between two different values that were seen, such as 1 for whole numbers.
	MinGap float64
	// sorted is the samples without outliers. measured is all of them as they are, also in order, for the histogram.
	sorted, measured []float64
}

// newStats takes over values, which lie between low and high.
func newStats(values []float64, low, high float64) *Stats {
	if len(values) == 0 {
		return rangeStats(0, 1)
	}
	slices.Sort(values)
	s := &Stats{Min: low, Max: high, sorted: values, measured: values}
	if low == high {
		// One value throughout is shown black if it is zero, else white.
		s.Min, s.Max = min(low-math.Abs(low), 0), low
		if low <= 0 {
			s.Min, s.Max = low, low+max(1, math.Abs(low))
		}
	}
	for i := 1; i < len(values); i++ {
		if gap := values[i] - values[i-1]; gap > 0 && (s.MinGap == 0 || gap < s.MinGap) {
			s.MinGap = gap
		}
	}
	s.Threshold = s.otsu()
	return s
}

// rangeStats stands in for values that have not been seen.
func rangeStats(low, high float64) *Stats {
	ends := []float64{low, high}
	return &Stats{Min: low, Max: high, Threshold: low + (high-low)/4, sorted: ends, measured: ends}
}

// Quantile is the value that a share of the voxels lie below.
func (s *Stats) Quantile(share float64) float64 {
	return s.sorted[int(math.Round(share*float64(len(s.sorted)-1)))]
}

// Below is the share of the voxels that are less than a value.
func (s *Stats) Below(value float64) float64 { return shareBelow(s.sorted, value) }

func shareBelow(sorted []float64, value float64) float64 {
	return float64(sort.SearchFloat64s(sorted, value)) / float64(len(sorted))
}

// Histogram gives the share of the voxels in each of some equal bins from low to high, ends included.
func (s *Stats) Histogram(low, high float64, bins int) []float64 {
	shares, before := make([]float64, bins), shareBelow(s.measured, low)
	for i := range shares {
		edge := low + (high-low)*float64(i+1)/float64(bins)
		if i == bins-1 {
			edge = math.Nextafter(high, math.Inf(1))
		}
		upTo := shareBelow(s.measured, edge)
		shares[i] = upTo - before
		before = upTo
	}
	return shares
}

// Bright is the value that a share of the bright voxels lie below. It does not depend on how much empty space there is
// around them.
func (s *Stats) Bright(share float64) float64 {
	if s.Quantile(1) < s.Threshold {
		return s.Max // too few to have been sampled
	}
	return s.Quantile(1 - (1-share)*(1-s.Below(s.Threshold)))
}

// Window is a contrast range that loses only outliers.
func (s *Stats) Window() [2]float64 {
	low, high := s.Quantile(0.002), s.Bright(0.998)
	if high <= low {
		return [2]float64{s.Min, s.Max}
	}
	return [2]float64{low, high}
}

// otsu is the threshold that leaves the least variance within the two sides (Otsu, "A Threshold Selection Method from
// Gray-Level Histograms"). The extremes are clamped first, or they would be one side by themselves.
func (s *Stats) otsu() float64 {
	low, high := s.Quantile(0.001), s.Quantile(0.9995)
	if high <= low {
		return s.Min + (s.Max-s.Min)/2
	}
	clamped := func(i int) float64 { return (min(max(s.sorted[i], low), high) - low) / (high - low) }
	var total, below, best, threshold float64
	for i := range s.sorted {
		total += clamped(i)
	}
	for i := 1; i < len(s.sorted); i++ {
		below += clamped(i - 1)
		if s.sorted[i] == s.sorted[i-1] {
			continue
		}
		dark, bright := float64(i), float64(len(s.sorted)-i)
		gap := (total-below)/bright - below/dark
		if spread := dark * bright * gap * gap; spread > best {
			best = spread
			threshold = s.sorted[i-1] + (s.sorted[i]-s.sorted[i-1])/2
		}
	}
	return threshold
}
