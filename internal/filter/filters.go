// Package filter runs filters on the device: brick by brick as a client of the cache (Processor), and in pieces over
// any amount of data, in memory of its own (Result, and Preview for a viewer).
package filter

import (
	"math"

	"voxview/internal/volume"
	"voxview/kernels"
)

// Kind is what a filter does with its input.
type Kind int

// The kinds of Sarton et al., section 6.
const (
	Changes Kind = iota
	// Classifies gives 1 where the value lies between the filter's two arguments, and else 0.
	Classifies
	// Measures ends a chain.
	Measures
)

// Filter is a row of the table.
type Filter struct {
	Name, Summary string
	Kind          Kind
	Parameters    []Parameter
	// Output is the result's type. Without one, the filter only picks among its input's values, by their order.
	Output volume.DType
	// Passes run in order, each on the box that the one before wrote. Scale is the size of a voxel at full resolution.
	Passes func(args []float64, scale [3]float64) []Pass
	// OfUniform is the result where all inputs have one value. If it is nil, that is the value itself.
	OfUniform func(args []float64, value float32) float32
}

// Parameter is a number that a filter takes. One with a Default may be left out.
type Parameter struct {
	Name               string
	Low, High, Default float64
	Whole              bool
}

// Pass is one kernel of a filter.
type Pass struct {
	Kernel kernels.Kernel
	// Reach is how far from its voxel the kernel reads.
	Reach   volume.Vec
	Values  kernels.Xyz
	Weights []float32
}

var (
	edges = &Filter{
		Name: "edges", Summary: "The size of the Sobel gradient", Output: volume.Float32, Passes: cube(kernels.FilterEdges),
		OfUniform: func(_ []float64, value float32) float32 { return value - value }, //nolint:staticcheck // NaN stays NaN
	}
	gaussian = &Filter{
		Name: "gaussian", Summary: "A blur, cut off at 4 sigma", Output: volume.Float32, Passes: gaussianPasses,
		Parameters: []Parameter{{Name: "SIGMA", High: 32}},
	}
	median    = &Filter{Name: "median", Summary: "The median of 3×3×3 voxels", Passes: cube(kernels.FilterMedian)}
	threshold = &Filter{
		Name: "threshold", Summary: "The voxels between two values", Kind: Classifies, Output: volume.Uint8,
		Parameters: interval, Passes: thresholdPasses, OfUniform: between,
	}
	components = &Filter{
		Name: "components", Summary: "The connected parts of the voxels between two values", Kind: Measures, Output: volume.Uint32,
		Parameters: interval, Passes: thresholdPasses, OfUniform: between,
	}
	histogram = &Filter{
		Name: "histogram", Summary: "How many voxels have each value", Kind: Measures,
		Parameters: []Parameter{{Name: "BINS", Low: 1, High: 1 << 16, Default: 256, Whole: true}},
		Passes:     func([]float64, [3]float64) []Pass { return nil },
	}

	interval = []Parameter{{Name: "LO", Low: math.Inf(-1), High: math.Inf(1)}, {Name: "HI", Low: math.Inf(-1), High: math.Inf(1)}}
)

// Filters is the table.
func Filters() []*Filter { return []*Filter{edges, gaussian, median, threshold, components, histogram} }

// TakesInterval reports whether the filter's arguments are the ends of a range of values.
func (f *Filter) TakesInterval() bool { return f.Kind == Classifies || f == components }

// cube is the passes of one kernel over 3×3×3 voxels.
func cube(kernel kernels.Kernel) func([]float64, [3]float64) []Pass {
	return func([]float64, [3]float64) []Pass { return []Pass{{Kernel: kernel, Reach: volume.Vec{1, 1, 1}}} }
}

// gaussianPasses go along z first, which spares the others the planes of the margin.
func gaussianPasses(args []float64, scale [3]float64) (passes []Pass) {
	for axis := 2; axis >= 0; axis-- {
		sigma := args[0] / scale[axis]
		pass := Pass{Kernel: kernels.FilterGaussian}
		pass.Reach[axis] = int(4*sigma + 0.5)
		if pass.Reach[axis] == 0 {
			continue
		}
		weight := func(tap int) float64 { return math.Exp(-float64(tap*tap) / (2 * sigma * sigma)) }
		var sum float64
		for tap := -pass.Reach[axis]; tap <= pass.Reach[axis]; tap++ {
			sum += weight(tap)
		}
		for tap := range pass.Reach[axis] + 1 {
			pass.Weights = append(pass.Weights, float32(weight(tap)/sum))
		}
		passes = append(passes, pass)
	}
	return passes
}

func thresholdPasses(args []float64, _ [3]float64) []Pass {
	return []Pass{{Kernel: kernels.FilterThreshold, Values: kernels.Xyz{X: float32(args[0]), Y: float32(args[1])}}}
}

func between(args []float64, value float32) float32 {
	if value >= float32(args[0]) && value <= float32(args[1]) {
		return 1
	}
	return 0
}
