package filter

import "slices"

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
