// Package process runs filters on the device, as a client of the cache with a stream of its own.
package process

import (
	"fmt"
	"strings"

	"voxview/kernels"
)

// Filter computes each voxel from those within Radius of it.
type Filter struct {
	// Name is the filter as --filter takes it.
	Name   string
	Radius int
	// Passes run in order, each on the box that the one before wrote.
	Passes []Pass
	// OfUniform is the result where all inputs have one value.
	OfUniform func(value float64) float64
}

// Pass is one kernel of a filter, with the numbers that it is given.
type Pass struct {
	Kernel kernels.Kernel
	Values kernels.Xyz
}

var filters = []Filter{
	{Name: "edges", Radius: 1, Passes: []Pass{{Kernel: kernels.FilterEdges}}, OfUniform: func(v float64) float64 { return 0 * v }},
}

// Parse finds a filter by the name that --filter takes.
func Parse(name string) (*Filter, error) {
	var names []string
	for i, filter := range filters {
		if filter.Name == name {
			return &filters[i], nil
		}
		names = append(names, filter.Name)
	}
	return nil, fmt.Errorf("there is no filter %q; use %s", name, strings.Join(names, ", "))
}
