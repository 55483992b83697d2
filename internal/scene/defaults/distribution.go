package defaults

import (
	"cmp"
	"math"
	"slices"

	"voxview/internal/scene"
	"voxview/internal/scene/navigate"
)

// distribution is samples in order of their values.
type distribution []sample

func sortedByValue(samples []sample) distribution {
	// Samples are large, so their indices are sorted in their place.
	order := make([]int, len(samples))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(samples[a].value, samples[b].value) })
	sorted := make(distribution, len(samples))
	for i, index := range order {
		sorted[i] = samples[index]
	}
	return sorted
}

func (d distribution) quantile(share float64) float64 {
	return d[int(math.Round(share*float64(len(d)-1)))].value
}

// bottom and top are the ends of the distribution without its last few stragglers.
func (d distribution) bottom() float64 { return d.quantile(0.002) }
func (d distribution) top() float64    { return d.quantile(0.998) }

// countUpTo is the number of samples that are at most a value.
func (d distribution) countUpTo(value float64) int {
	count, _ := slices.BinarySearchFunc(d, value, func(s sample, value float64) int {
		if s.value <= value {
			return -1
		}
		return 1
	})
	return count
}

// isContinuous reports whether there are at least minLevels different values.
func (d distribution) isContinuous() bool {
	levels := 1
	for i := 1; i < len(d) && levels < minLevels; i++ {
		if d[i].value != d[i-1].value {
			levels++
		}
	}
	return levels >= minLevels
}

// hasStructure reports whether the samples show objects. In an image, voxels differ more from distant ones than from
// their neighbours. In noise, even on unevenly lit ground, they differ about as much from both.
func (d distribution) hasStructure() bool {
	low, high := d.bottom(), d.top()
	inside := func(value float64) bool { return value >= low && value <= high }
	var near, far float64
	pairs := 0
	for _, s := range d {
		if inside(s.value) && inside(s.adjacent) && inside(s.distant) {
			near += (s.value - s.adjacent) * (s.value - s.adjacent)
			far += (s.value - s.distant) * (s.value - s.distant)
			pairs++
		}
	}
	return pairs >= minRest && far > 1.5*near
}

// outside is the samples that lie outside a box, once that is enlarged by a factor.
func (d distribution) outside(box boundingBox, factor float64) distribution {
	return slices.DeleteFunc(slices.Clone(d), func(s sample) bool { return box.contains(s.at, factor) })
}

func (d distribution) bounds() boundingBox {
	box := boundingBox{d[0].at, d[0].at}
	for _, s := range d {
		box.extend(s.at)
	}
	return box
}

// boundingBox runs between the centres of its first and last voxels.
type boundingBox struct{ low, high scene.Point }

func (b *boundingBox) extend(point scene.Point) {
	for axis, at := range point {
		b.low[axis] = min(b.low[axis], at)
		b.high[axis] = max(b.high[axis], at)
	}
}

func (b boundingBox) centre() scene.Point { return navigate.Between(b.low, b.high, 0.5) }

// contains reports whether a point lies in the box, once that is enlarged about its centre by a factor.
func (b boundingBox) contains(point scene.Point, factor float64) bool {
	for axis, centre := range b.centre() {
		radius := (b.high[axis] - b.low[axis] + 1) / 2
		if math.Abs(point[axis]-centre) > factor*radius {
			return false
		}
	}
	return true
}
