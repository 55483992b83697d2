package filter

import (
	"slices"

	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

// Kernels work in single precision, which cannot tell apart values that are large and close together. So a baseline is
// taken off such values first. Every filter either passes that shift on to its result, as a blur does, or ends it, as
// edges and a threshold do.

// KeepsBaseline reports whether the result lacks the baseline that was taken off the input.
func (c Chain) KeepsBaseline() bool {
	return !slices.ContainsFunc(c, func(step Step) bool { return step.OfUniform != nil })
}

// Shifted is the chain that gives the same result for an input from which a baseline has been taken.
func (c Chain) Shifted(baseline float64) Chain {
	shifted := slices.Clone(c)
	for i, step := range c {
		if step.TakesInterval() && c[:i].KeepsBaseline() {
			shifted[i].Args = []float64{step.Args[0] - baseline, step.Args[1] - baseline}
		}
	}
	return shifted
}

// takeOff makes the converter subtract a baseline. The domains other than trueValues are exact without one.
func (in *converter) takeOff(baseline float64) {
	if in.domain == trueValues {
		in.bias -= baseline
		in.chain = in.chain.Shifted(baseline)
	}
}

// resultBaseline is what the kernels' results lack.
func (r *Result) resultBaseline() float64 {
	if !r.chain.KeepsBaseline() {
		return 0
	}
	return r.options.Baseline
}

// storeRow writes a row of the kernels' results in the result's type. Only double precision has room for the baseline.
func (r *Result) storeRow(out []byte, floats []float32, ranked []byte) {
	if r.info.DType != volume.Float64 || ranked != nil {
		storeRow(out, floats, r.info.DType, ranked)
		return
	}
	doubles := block.Values[float64](out)
	for i, value := range floats {
		doubles[i] = float64(value) + r.options.Baseline
	}
}
