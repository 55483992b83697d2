// Package demo computes the procedural volumes that open as demo:NAME. Nothing is stored: any box of any level is
// computed when it is asked for, anti-aliased for that level's voxels.
package demo

import (
	"fmt"
	"strconv"
	"strings"

	"voxview/internal/volume"
)

// Sizes of the Mandelbulb's cube. Past the largest, single-precision arithmetic would show as noise.
const (
	DefaultMandelbulbSize = 1 << 17
	MinMandelbulbSize     = 8
	MaxMandelbulbSize     = 1 << 20
)

// Open opens the demo whose name follows "demo:": "mandelbulb", "mandelbulb:N" or "tissue".
func Open(name string) (*Source, error) {
	kind, size, sized := strings.Cut(name, ":")
	switch {
	case name == "tissue":
		return tissue(), nil
	case kind != "mandelbulb":
		return nil, fmt.Errorf("there is no demo %q; try demo:mandelbulb, demo:mandelbulb:N or demo:tissue", name)
	case !sized:
		return mandelbulb(DefaultMandelbulbSize), nil
	}
	edge, err := strconv.Atoi(size)
	if err != nil || edge < MinMandelbulbSize || edge > MaxMandelbulbSize {
		return nil, fmt.Errorf("the Mandelbulb's size must be a whole number from %d to %d, not %q",
			MinMandelbulbSize, MaxMandelbulbSize, size)
	}
	return mandelbulb(edge), nil
}

func mandelbulb(edge int) *Source {
	const halfWidth = 1.2 // the fractal reaches about 1.13 from its centre
	voxel := 2 * halfWidth / float64(edge)
	return newSource(mandelbulbKernel, volume.Vec{edge, edge, edge}, volume.Vec{32, 32, 32},
		grid{corner: [3]float64{-halfWidth, -halfWidth, -halfWidth}, voxel: [3]float64{voxel, voxel, voxel}},
		volume.Info{
			Name:     "Mandelbulb",
			Channels: []volume.Channel{{Name: "density", Window: &[2]float64{0, 255}}},
			Display:  volume.Display{Mode: "dvr", Colormap: "inferno"},
		})
}

func tissue() *Source {
	size := volume.Vec{64000, 50000, 114}
	spacing := [3]float64{0.25, 0.25, 4}
	corner := [3]float64{-spacing[0] * float64(size[0]) / 2, -spacing[1] * float64(size[1]) / 2, 0}
	full := &[2]float64{0, 255}
	return newSource(tissueKernel, size, volume.Vec{256, 256, 1}, grid{corner: corner, voxel: spacing},
		volume.Info{
			Name: "Tissue sections",
			Channels: []volume.Channel{
				{Name: "red", Color: &[3]uint8{255, 0, 0}, Window: full},
				{Name: "green", Color: &[3]uint8{0, 255, 0}, Window: full},
				{Name: "blue", Color: &[3]uint8{0, 0, 255}, Window: full},
			},
			RGB:     true,
			Spacing: spacing,
			HasUnit: [3]bool{true, true, true},
			Display: volume.Display{Mode: "slice"},
		})
}
