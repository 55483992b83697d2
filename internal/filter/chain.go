package filter

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"voxview/internal/volume"
)

// MaxSteps is the maximum length of a chain.
const MaxSteps = 16

// Step is a filter with its arguments.
type Step struct {
	*Filter
	Args []float64
}

// Chain is filters of which each takes the result of the one before. It has at least one.
type Chain []Step

// Parse reads what --filter takes, such as gaussian:1.5+threshold:100,200.
func Parse(text string) (Chain, error) {
	var chain Chain
	for _, part := range splitSteps(text) {
		step, err := parseStep(strings.TrimSpace(part))
		switch {
		case err != nil:
			return nil, err
		case len(chain) == MaxSteps:
			return nil, fmt.Errorf("a chain may have at most %d filters", MaxSteps)
		case len(chain) > 0 && chain.Last().Kind == Measures:
			return nil, fmt.Errorf("%s measures, so it must be the last filter of its chain", chain.Last().Name)
		}
		chain = append(chain, step)
	}
	return chain, nil
}

// splitSteps cuts at each + that is not part of a number.
func splitSteps(text string) (parts []string) {
	start := 0
	for i, r := range text {
		if r != '+' {
			continue
		}
		before, after := text[start:i], text[i+1:]
		startsNumber := strings.HasSuffix(before, ":") || strings.HasSuffix(before, ",")
		beforeDigit := after != "" && unicode.IsDigit(rune(after[0]))
		if !startsNumber && !beforeDigit {
			parts = append(parts, before)
			start = i + 1
		}
	}
	return append(parts, text[start:])
}

func parseStep(text string) (Step, error) {
	name, list, hasArgs := strings.Cut(text, ":")
	table := Filters()
	row := slices.IndexFunc(table, func(f *Filter) bool { return f.Name == name })
	if row < 0 {
		var forms []string
		for _, filter := range table {
			forms = append(forms, filter.Form())
		}
		return Step{}, fmt.Errorf("there is no filter %q; use %s", name, strings.Join(forms, ", "))
	}
	step, fields := Step{Filter: table[row]}, strings.Split(list, ",")
	if !hasArgs {
		fields = nil
	}
	malformed := fmt.Errorf("the filter %q must be written as %s", text, step.Form())
	if len(fields) > len(step.Parameters) {
		return step, malformed
	}
	for i, p := range step.Parameters {
		value := p.Default
		if i < len(fields) {
			var err error
			value, err = strconv.ParseFloat(strings.TrimSpace(fields[i]), 64)
			if err != nil || (p.Whole && value != float64(int(value))) {
				return step, malformed
			}
		} else if p.Default == 0 {
			return step, malformed
		}
		if !(value >= p.Low && value <= p.High) {
			return step, fmt.Errorf("in the filter %q, %s must be from %g to %g", text, p.Name, p.Low, p.High)
		}
		step.Args = append(step.Args, value)
	}
	if step.TakesInterval() && step.Args[0] > step.Args[1] {
		return step, fmt.Errorf("in the filter %q, LO is above HI", text)
	}
	return step, nil
}

// Form is how the filter is written, as in gaussian:SIGMA.
func (f *Filter) Form() string {
	form, separator := f.Name, ":"
	for _, p := range f.Parameters {
		form += separator + p.Name
		separator = ","
	}
	return form
}

func (c Chain) String() string {
	steps := make([]string, len(c))
	for i, step := range c {
		separator := ":"
		steps[i] = step.Name
		for _, arg := range step.Args {
			steps[i] += separator + strconv.FormatFloat(arg, 'f', -1, 64)
			separator = ","
		}
	}
	return strings.Join(steps, "+")
}

// Last is the step that gives the result.
func (c Chain) Last() Step { return c[len(c)-1] }

// Labels reports whether the result numbers connected parts, which no piece of the volume can do alone.
func (c Chain) Labels() bool { return c.Last().Filter == components }

// Unlabelled gives the set in place of its components.
func (c Chain) Unlabelled() Chain {
	if !c.Labels() {
		return c
	}
	return append(slices.Clone(c[:len(c)-1]), Step{threshold, c.Last().Args})
}

// Masks reports whether the result marks voxels rather than giving them values.
func (c Chain) Masks() bool { return c.Labels() || c.Output(volume.Float32) == volume.Uint8 }

// Bins is the size of the histogram that the chain ends with, or 0.
func (c Chain) Bins() int {
	if c.Last().Filter != histogram {
		return 0
	}
	return int(c.Last().Args[0])
}

// Output is the result's type.
func (c Chain) Output(input volume.DType) volume.DType {
	for _, step := range c {
		input = cmp.Or(step.Output, input)
	}
	return input
}

// firstComputing is the first step that does more than pick among its input's values, or -1.
func (c Chain) firstComputing() int {
	return slices.IndexFunc(c, func(step Step) bool { return step.Output != 0 })
}

// ofUniform is the result where all inputs have one value.
func (c Chain) ofUniform(value float32) float32 {
	for _, step := range c {
		if step.OfUniform != nil {
			value = step.OfUniform(step.Args, value)
		}
	}
	return value
}
