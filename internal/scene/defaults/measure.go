package defaults

import (
	"math"

	"voxview/internal/volume"
)

// measure is what sampling found out about one channel.
type measure struct {
	values, edges *Stats
	// samples lack the bright artefacts, and have the darkest value of the image in place of padding and no-data.
	samples []sample
	// whole says that the samples come from everywhere, so that they show where the subject is.
	whole bool
	// noDataAbove is as in scene.Channel.
	noDataAbove float64
}

// holdsIntensities is false where values are ids or colours, none of which is an outlier.
func holdsIntensities(info *volume.Info) bool {
	return !info.Labels && !info.RGB && info.Palette == nil
}

func newMeasure(blocks []sampledBlock, whole, excludeOutliers bool) *measure {
	var taken []sample
	low, high := math.Inf(1), math.Inf(-1)
	for _, b := range blocks {
		taken = append(taken, b.samples...)
		low, high = min(low, b.low), max(high, b.high)
	}
	all := sortedByValue(taken)
	image := allInliers
	if excludeOutliers {
		image = findInliers(all)
	}
	m := &measure{whole: whole, noDataAbove: image.noDataAbove, samples: image.clean(all)}
	low = max(low, image.low)
	if image.noDataAbove != 0 || high > hugeValue {
		high = min(high, image.high)
	}
	m.values = newStats(valuesOf(m.samples), low, high)
	if len(m.samples) > 0 {
		m.values.measured = valuesOf(all)
	}
	m.edges = edgeStats(all, image, m.values)
	return m
}

func valuesOf(samples []sample) []float64 {
	values := make([]float64, len(samples))
	for i, s := range samples {
		values[i] = s.value
	}
	return values
}

// edgeStats leaves out the edges between the image and its outliers, which are steeper than any within the image.
func edgeStats(samples []sample, image inliers, values *Stats) *Stats {
	span := min(values.Max, image.high) - values.Min
	steepestPossible := math.MaxFloat32
	if image != allInliers {
		steepestPossible = span / 2
	}
	var edges []float64
	steepest := 0.0
	for _, s := range samples {
		if s.edge <= steepestPossible && s.value <= image.high { // false for NaN
			edges = append(edges, s.edge)
			steepest = max(steepest, s.edge)
		}
	}
	if steepest == 0 {
		steepest = (values.Max - values.Min) / 8 // what a lone bright voxel gives
	}
	return newStats(edges, 0, steepest)
}
